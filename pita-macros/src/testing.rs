//! Runs the stages on text, without rustc.

use std::path::Path;

use crate::plan::Plan;
use crate::read::{Block, Read};
use crate::{check, plan, read};

/// Bare clauses that hold this text word for word.
pub(crate) fn raw(text: &str) -> String {
    format!("r########\"{text}\"########")
}

/// `forms` is what follows the `mod` line of a block in a crate at `root`.
pub(crate) fn read_forms(forms: &str, root: &Path) -> Read {
    let block: Block = syn::parse_str(&format!("mod m; {forms}")).unwrap();
    read::read(&block.forms, root)
}

pub(crate) fn plan_forms(forms: &str, root: &Path) -> (Plan, Read) {
    let mut read = read_forms(forms, root);
    let program = check::check(&mut read);
    (plan::plan(program, &mut read.text), read)
}

pub(crate) fn plan_text(text: &str) -> (Plan, Read) {
    plan_forms(&raw(text), Path::new(""))
}

pub(crate) fn messages(read: Read) -> Vec<String> {
    read.text.mistakes.show(&read.text.sources).iter().map(ToString::to_string).collect()
}

/// A seeded source of choices.
pub(crate) struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) as usize % bound
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}
