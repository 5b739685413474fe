//! The body of a saved circuit. Reading trusts nothing: a checksum is easily made right.

use super::damaged;
use crate::circuit::plan::{Arithmetic, Choice, Outputs, Plan, Signature};
use crate::circuit::{Handles, Names};
use crate::error::{Error, ErrorKind, Result};
use crate::param::check_probability;
use crate::wide::Wide;

const MOST_SLOTS: usize = 1 << 30;

struct Writer<'b>(&'b mut Vec<u8>);

impl Writer<'_> {
    fn word(&mut self, word: u32) {
        self.0.extend(word.to_le_bytes());
    }

    fn float(&mut self, x: f64) {
        self.0.extend(x.to_le_bytes());
    }

    fn text(&mut self, text: &str) {
        self.word(text.len() as u32);
        self.0.extend(text.as_bytes());
    }

    fn list<T>(&mut self, items: impl ExactSizeIterator<Item = T>, write: impl Fn(&mut Self, T)) {
        self.word(items.len() as u32);
        items.for_each(|item| write(self, item));
    }
}

pub(super) fn write(plan: &Plan, bytes: &mut Vec<u8>) {
    let (mut out, signature) = (Writer(bytes), &plan.signature);
    out.list(plan.constants.iter().map(|x| x.parts()), |out, (digits, scale)| {
        out.float(digits);
        out.word(scale.cast_unsigned());
    });
    out.list(signature.params.all().iter().zip(&signature.initial), |out, (name, &value)| {
        out.text(name);
        out.float(value);
    });
    out.list(signature.observables.all().iter(), |out, name| out.text(name));
    out.list(plan.choices.iter(), |out, choice| {
        out.word(choice.is_exhaustive.into());
        out.list(choice.heads.iter(), |out, slot| {
            out.word((slot - plan.constants.len()) as u32 / 2)
        });
        out.list(choice.fixed.iter().copied(), Writer::float);
    });
    out.list(plan.sequence.nodes().iter(), |out, node| node.iter().for_each(|&x| out.word(x)));
    out.word(plan.outputs.evidence);
    out.list(signature.goals.all().iter().zip(&plan.outputs.goals), |out, (name, &slot)| {
        out.text(name);
        out.word(slot);
    });
    let undefined = plan.outputs.undefined.zip(plan.unsound.as_ref());
    out.list(undefined.into_iter(), |out, (slot, error)| {
        out.word(slot);
        out.text(error.message());
        out.text(error.place().unwrap_or_default());
    });
}

struct Reader<'b>(&'b [u8]);

impl<'b> Reader<'b> {
    fn bytes(&mut self, count: usize) -> Result<&'b [u8]> {
        self.0.split_off(..count).ok_or_else(|| damaged("a list runs past its end"))
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.bytes(N).map(|bytes| std::array::from_fn(|i| bytes[i]))
    }

    fn word(&mut self) -> Result<u32> {
        self.array().map(u32::from_le_bytes)
    }

    fn float(&mut self) -> Result<f64> {
        self.array().map(f64::from_le_bytes)
    }

    /// A word that must be below `end`, and is otherwise no `what`.
    fn index(&mut self, end: usize, what: &str) -> Result<u32> {
        let index = self.word()?;
        if index as usize >= end {
            return Err(damaged(&format!("there is no {what} {index}")));
        }
        Ok(index)
    }

    fn probability(&mut self) -> Result<f64> {
        let p = self.float()?;
        check_probability(p).map_err(|error| damaged(error.message()))?;
        Ok(p)
    }

    fn text(&mut self) -> Result<String> {
        let length = self.word()? as usize;
        let text = str::from_utf8(self.bytes(length)?).map_err(|_| damaged("a name is not UTF-8"));
        text.map(str::to_owned)
    }

    /// Memory is taken as the items turn up, and not on the word of their count.
    fn list<T>(&mut self, read: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.word()?).map(|_| read(self)).collect()
    }

    fn constant(&mut self) -> Result<Wide> {
        let (digits, scale) = (self.float()?, self.word()?.cast_signed());
        if !digits.is_finite() || digits.is_sign_negative() {
            return Err(damaged(&format!("{digits} is no weight")));
        }
        Ok(Wide::new(digits, scale))
    }

    /// Its slot is for the caller to fill in.
    fn choice(&mut self, constants: usize, params: usize) -> Result<Choice> {
        let is_exhaustive = self.index(2, "kind of choice")? == 1;
        let heads = self.list(|r| Ok(constants + 2 * r.index(params, "parameter")? as usize))?;
        if heads.is_empty() {
            return Err(damaged("a choice has no parameter"));
        }
        Ok(Choice { slot: 0, heads, fixed: self.list(Self::probability)?, is_exhaustive })
    }

    fn nodes(&mut self, leaves: usize) -> Result<Vec<[u32; 4]>> {
        let count = self.word()? as usize;
        if leaves.saturating_add(count) > MOST_SLOTS {
            return Err(damaged("it has more slots than any circuit"));
        }
        let (words, _) = self.bytes(count.saturating_mul(16))?.as_chunks();
        let nodes: Vec<[u32; 4]> =
            words.as_chunks().0.iter().map(|node| node.map(u32::from_le_bytes)).collect();
        let reads_ahead = |(node, slot): (&[u32; 4], u32)| node.iter().any(|&x| x >= slot);
        match nodes.iter().zip(leaves as u32..).position(reads_ahead) {
            Some(node) => Err(damaged(&format!("node {node} reads a slot that is not before it"))),
            None => Ok(nodes),
        }
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<(Arithmetic, Signature)> {
    let mut reader = Reader(bytes);
    let constants = reader.list(Reader::constant)?;
    if !constants.starts_with(&[Wide::ZERO, Wide::ONE]) {
        return Err(damaged("its first constants are not 0 and 1"));
    }
    let (params, initial): (Vec<_>, Vec<_>) =
        reader.list(|r| Ok((r.text()?, r.probability()?)))?.into_iter().unzip();
    let observables = reader.list(Reader::text)?;
    let mut choices = reader.list(|r| r.choice(constants.len(), params.len()))?;
    let first_choice = constants.len() + 2 * (params.len() + observables.len());
    choices.iter_mut().zip(first_choice..).for_each(|(choice, slot)| choice.slot = slot);
    let nodes = reader.nodes(first_choice + choices.len())?;
    let slots = first_choice + choices.len() + nodes.len();
    let evidence = reader.index(slots, "slot")?;
    let (goal_names, goals) =
        reader.list(|r| Ok((r.text()?, r.index(slots, "slot")?)))?.into_iter().unzip();
    let mut undefined = reader.list(|r| {
        let (slot, error) = (r.index(slots, "slot")?, Error::new(ErrorKind::Unsound, r.text()?));
        let place = r.text()?;
        Ok((slot, if place.is_empty() { error } else { error.at(|| place) }))
    })?;
    if undefined.len() > 1 || !reader.0.is_empty() {
        return Err(damaged("it goes on after its last part"));
    }
    let (undefined, unsound) = undefined.pop().unzip();
    let outputs = Outputs { evidence, goals, undefined };
    let arithmetic =
        Arithmetic { constants, observables: observables.len(), choices, nodes, outputs, unsound };
    let signature = Signature {
        handles: Handles::fresh(params.len()),
        initial,
        params: Names::of_texts(params),
        observables: Names::of_texts(observables),
        goals: Names::of_texts(goal_names),
    };
    Ok((arithmetic, signature))
}
