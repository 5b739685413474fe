//! Writing a program with the values that its parameters have now.

use std::collections::BTreeMap;
use std::path::Path;

use pita_syntax::image::listing::{Hole, Piece, pieces};
use pita_syntax::operators::{PRINTED, READ_ONLY};

use crate::error::{Error, ErrorKind, Result};
use crate::facts::Params;
use crate::files::write_atomically;
use crate::model::Model;
use crate::term::Term;

impl<P> Model<P> {
    /// The program as one text, with the present value of each named and learnable annotation. That
    /// has no comments, and no facts that were added.
    ///
    /// # Errors
    ///
    /// If the program has no such annotation, or has modules whose predicates share a name.
    pub fn program_text(&self) -> Result<String> {
        let (image, params) = (&self.state.engine.image, &self.state.engine.facts.params);
        if image.listing().is_empty() {
            let message = match image.params.is_empty() {
                true => "only a program with named or learnable annotations keeps its text",
                false => "modules whose predicates share a name cannot be written as one text",
            };
            return Err(Error::new(ErrorKind::Program, message));
        }
        let mut keys: BTreeMap<usize, Vec<&Term>> = BTreeMap::new();
        params
            .keyed
            .keys()
            .for_each(|(param, key)| keys.entry(*param as usize).or_default().push(key));
        let mut text = String::new();
        for line in image.listing().split_inclusive('\n') {
            let pieces = pieces(line);
            let keyed = |piece: &Piece<'_>| {
                if let Piece::Hole(Hole::Keyed(param)) = *piece { Some(param) } else { None }
            };
            let instances: Vec<Option<&Term>> = match pieces.iter().find_map(keyed) {
                Some(param) => keys.get(&param).into_iter().flatten().copied().map(Some).collect(),
                None => vec![None],
            };
            for (key, piece) in
                instances.into_iter().flat_map(|key| pieces.iter().map(move |piece| (key, piece)))
            {
                match *piece {
                    Piece::Text(own) => text += own,
                    Piece::Hole(hole) => text += &filling(hole, key, params, &keys),
                }
            }
        }
        Ok(text)
    }

    /// Writes [`program_text`](Self::program_text) to a file, which nobody ever sees a part of.
    ///
    /// # Errors
    ///
    /// As for `program_text`, or if the file cannot be written.
    pub fn save_program(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), self.program_text()?.as_bytes())
    }
}

/// The text of a hole, in the line for this key.
fn filling(
    hole: Hole,
    key: Option<&Term>,
    params: &Params,
    keys: &BTreeMap<usize, Vec<&Term>>,
) -> String {
    match hole {
        Hole::Param(param) | Hole::Keyed(param) => {
            let own = key.and_then(|key| params.keyed.get(&(param as u32, key.clone())).copied());
            Term::from(own.unwrap_or_else(|| params.value(param as u64))).to_string()
        }
        Hole::Argument(position) => {
            let value = key.map_or_else(Term::any, |key| key.args()[position].clone());
            let text = value.to_string();
            // An operator or a sign could bind to what stands beside it.
            let is_plain = value.args().is_empty()
                && text.starts_with(|c: char| c.is_alphanumeric() || "'\"[".contains(c))
                && !is_operator(&text);
            if is_plain { text } else { format!("({text})") }
        }
        Hole::Keys(param) => {
            Term::list(keys.get(&param).into_iter().flatten().map(|&key| key.clone())).to_string()
        }
    }
}

fn is_operator(name: &str) -> bool {
    PRINTED.iter().chain(READ_ONLY).any(|(_, names)| names.contains(&name))
}
