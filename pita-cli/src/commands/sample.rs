//! `pita sample`: a line for each world, with the instances of the queries that hold in it.

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;

use pita::World;
use serde_json::{Map, Value};

use crate::arguments::SampleArguments;
use crate::failure::Result;
use crate::session::Session;
use crate::{output, progress};

pub fn sample(arguments: &SampleArguments) -> Result<()> {
    let mut session = Session::load(&arguments.draws.model)?;
    session.advise_no_approximation();
    if !session.has_queries() {
        session.warn_of_no_answer();
    }
    let sampling = arguments.draws.sampling(arguments.samples);
    if arguments.draws.model.json {
        let worlds = session.ask(|model| model.sample(sampling))?;
        worlds
            .iter()
            .flat_map(|world| &world.atoms)
            .try_for_each(|atom| session.will_print(atom))?;
        let samples = worlds.iter().map(|world| super::texts(&world.atoms));
        let object = || Value::Object(Map::from_iter([("samples".to_owned(), samples.collect())]));
        return session.finish(object, || Ok(()));
    }

    // Lines go out as they are drawn, so there may be any number of them.
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let (mut written, mut too_long) = (Ok(()), None);
    let drawn = session.ask(|model| {
        let memory = model.limits().memory;
        model.sample_each(sampling, |world| {
            too_long = world.atoms.iter().find(|atom| atom.text_len() > memory).cloned();
            if too_long.is_none() {
                written = write_world(&mut out, world);
            }
            if written.is_ok() && too_long.is_none() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })
    });
    progress::clear();
    written.and_then(|()| out.flush()).map_err(output::failure)?;
    too_long.iter().try_for_each(|atom| session.will_print(atom))?;
    drawn.and_then(|()| session.finish(Value::default, || Ok(())))
}

fn write_world(out: &mut impl Write, world: &World) -> io::Result<()> {
    for (position, atom) in world.atoms.iter().enumerate() {
        write!(out, "{}{atom}", if position == 0 { "" } else { "\t" })?;
    }
    writeln!(out)
}
