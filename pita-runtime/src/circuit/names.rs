//! The names of a circuit's parameters, observables or goals.

use std::sync::OnceLock;

use pita_syntax::letters::normalise;
use rustc_hash::FxHashMap;

use crate::term::Term;

/// A term is spelt out only when someone asks, since most circuits are used through their handles.
pub(crate) enum Label {
    Text(String),
    Term(Term),
}

#[derive(Default)]
pub(crate) struct Names {
    labels: Vec<Label>,
    /// Whether a label that has occurred before gets a number.
    numbers_repeats: bool,
    texts: OnceLock<Vec<String>>,
    /// By each text, and by each without its spaces unless that leaves two alike.
    positions: OnceLock<FxHashMap<String, Option<usize>>>,
}

impl Names {
    pub fn of_goals(goals: &[Term]) -> Self {
        Self { labels: goals.iter().cloned().map(Label::Term).collect(), ..Self::default() }
    }

    pub fn of_params(labels: Vec<Label>) -> Self {
        Self { labels, numbers_repeats: true, ..Self::default() }
    }

    pub fn of_texts(texts: Vec<String>) -> Self {
        Self { texts: texts.into(), ..Self::default() }
    }

    pub fn all(&self) -> &[String] {
        self.texts.get_or_init(|| {
            let mut counts: FxHashMap<String, usize> = FxHashMap::default();
            let text = |label: &Label| {
                let text = match label {
                    Label::Text(text) => text.clone(),
                    Label::Term(term) => term.to_string(),
                };
                if self.numbers_repeats { numbered(text, &mut counts) } else { text }
            };
            self.labels.iter().map(text).collect()
        })
    }

    /// The position of the first with this name. Spaces outside quotes do not matter.
    pub fn find(&self, name: &str) -> Option<usize> {
        let positions = self.positions.get_or_init(|| {
            let mut positions = FxHashMap::default();
            for (position, text) in self.all().iter().enumerate() {
                let known = positions.entry(without_spaces(text)).or_insert(Some(position));
                *known = known.filter(|&first| self.all()[first] == *text);
            }
            let exact = self.all().iter().cloned().zip(0..self.all().len()).rev();
            positions.extend(exact.map(|(text, position)| (text, Some(position))));
            positions
        });
        let name = normalise(name);
        *positions.get(&*name).or_else(|| positions.get(&without_spaces(&name)))?
    }
}

/// The text, with a number if it is among `counts` already.
fn numbered(text: String, counts: &mut FxHashMap<String, usize>) -> String {
    match *counts.entry(text.clone()).and_modify(|count| *count += 1).or_insert(1) {
        1 => text,
        count => numbered(format!("{text}#{count}"), counts),
    }
}

fn without_spaces(name: &str) -> String {
    let (mut quote, mut is_escaped) = (None, false);
    let keep = |&c: &char| {
        match (quote, c) {
            _ if std::mem::take(&mut is_escaped) => {}
            (Some(_), '\\') => is_escaped = true,
            (None, '\'' | '"') => quote = Some(c),
            _ if quote == Some(c) => quote = None,
            _ => {}
        }
        quote.is_some() || !c.is_whitespace()
    };
    name.chars().filter(keep).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_parameter_has_a_name_of_its_own() {
        let texts = ["a#2", "a", "a", "f('x y',z)", "p q", "pq", "r  s", "r s"];
        let names = Names::of_params(texts.map(|text| Label::Text(text.into())).into());
        assert_eq!(names.all()[..3], ["a#2", "a", "a#2#2"]);
        let found = ["f( 'x y', z)", "f('xy',z)", "p q", "pq", "r s", "rs"].map(|n| names.find(n));
        assert_eq!(found, [Some(3), None, Some(4), Some(5), Some(7), None]);
    }
}
