//! Bayesian networks in the Bayesian Interchange Format (BIF) become clauses.
//!
//! A variable is a predicate whose one argument is its state, and each row of its table is an
//! annotated disjunction: `0.9::wet(yes); 0.1::wet(no) :- rain(yes).` Heads of probability 0 are left
//! out, so a row that is certain is a plain clause.

mod network;
mod parse;
mod questions;
mod rows;
mod scan;
#[cfg(test)]
mod tests;

use std::collections::HashSet;

pub use network::Variables;

use super::{Reader, Sentence};
use crate::term::{Kind, Symbol, Term, Terms};
use crate::text::{Diagnostic, Origin, Source, Span};
use parse::Distribution;
use rows::{Family, Row};
use scan::Piece;

/// What each goal of a clause that a `default` stands for counts against the limit on text.
const BYTES_PER_GOAL: usize = 64;
/// About the most memory that all stages of loading take for each goal of a row.
const MEMORY_PER_GOAL: usize = 320;

/// Whether a source is a network: by the name of its file, or by a start that no program has.
pub(super) fn is_network(source: &Source) -> bool {
    let Origin::File { name, .. } = &source.origin else { return false };
    if name.to_ascii_lowercase().trim_end_matches(".gz").ends_with(".bif") {
        return true;
    }
    let mut rest = Piece::new(&source.text, 0);
    while let Some(end) = comment_end(rest.text) {
        rest = rest.from(end);
    }
    let is_in_name = |c: char| c.is_alphanumeric() || c.is_whitespace() || "_-".contains(c);
    (rest.eat("network") || rest.eat("variable"))
        && rest
            .split(b'{')
            .is_some_and(|(name, _)| name.name() != name.text || name.text.chars().all(is_in_name))
}

fn comment_end(text: &str) -> Option<usize> {
    let close =
        if text.starts_with("//") { "\n" } else { text.starts_with("/*").then_some("*/")? };
    text[2..].find(close).map(|length| 2 + length + close.len())
}

impl Reader {
    pub(super) fn network(&mut self, source: &Source) {
        let earlier = self.clauses.len();
        for error in self.try_network(source).err().unwrap_or_default() {
            // Checking the rows of a network that is refused would only take time and memory.
            self.clauses.truncate(earlier);
            self.incomplete = true;
            self.text.diagnostics.push(error);
        }
    }

    fn try_network(&mut self, source: &Source) -> Result<(), Vec<Diagnostic>> {
        let text = scan::without_comments(source).map_err(|error| vec![error])?;
        let blocks = parse::blocks(Piece::new(&text, source.base)).map_err(|error| vec![error])?;
        if blocks.variables.is_empty() {
            let start = Span { start: source.base, end: source.base };
            return Err(vec![Diagnostic::error(start, "this network has no `variable`")]);
        }
        let first = self.variables.list.len();
        let declared = blocks.variables.iter();
        every(declared.map(|block| self.variables.declare(block, &mut self.text)))?;

        // The parents of each of this file's variables, once its table is read.
        let mut graph = vec![None; blocks.variables.len()];
        every(blocks.distributions.iter().map(|block| {
            let (variable, parents) = self.family(block.family)?;
            let slot = variable.checked_sub(first).map(|own| &mut graph[own]);
            let Some(slot @ None) = slot else {
                return Err(block.family.error("this variable already has its probabilities"));
            };
            *slot = Some(parents.iter().filter_map(|parent| parent.checked_sub(first)).collect());
            self.clauses_of(block, variable, &parents)
        }))?;
        let variables = &self.variables.list[first..];
        let graph = every(graph.into_iter().zip(variables).map(|(parents, variable)| {
            let message = "this variable has no `probability` block";
            parents.ok_or_else(|| Diagnostic::error(variable.span, message))
        }))?;
        match on_a_cycle(&graph) {
            Some(variable) => {
                let message = "this variable is its own ancestor, and a network has no cycles";
                Err(vec![Diagnostic::error(variables[variable].span, message)])
            }
            None => Ok(()),
        }
    }

    /// The variable and the parents of `wet | rain, wind`, or of `wet rain wind`.
    fn family(&self, family: Piece<'_>) -> Result<(usize, Vec<usize>), Diagnostic> {
        // A name may hold spaces.
        let is_one = |list: Piece<'_>| self.variables.has(list.name());
        let names = |list| if is_one(list) { vec![list] } else { Piece::names(list) };
        let names = match family.split(b'|').filter(|_| !is_one(family)) {
            Some((variable, parents)) => [vec![variable], names(parents)].concat(),
            None => names(family),
        };
        let (mut found, mut seen) = (Vec::new(), HashSet::new());
        for name in names {
            let variable =
                self.variables.find(name.name()).map_err(|message| name.error(message))?;
            if !seen.insert(variable) {
                return Err(name.error("this variable is named twice here"));
            }
            found.push(variable);
        }
        let (&variable, parents) =
            found.split_first().ok_or_else(|| family.error("expected the name of a variable"))?;
        Ok((variable, parents.to_vec()))
    }

    fn clauses_of(
        &mut self,
        block: &Distribution<'_>,
        variable: usize,
        parents: &[usize],
    ) -> Result<(), Diagnostic> {
        let list = &self.variables.list;
        let parents = parents.iter().map(|&parent| &list[parent]).collect();
        let family = Family { variable: &list[variable], parents, span: block.family.span() };
        let rows = family.rows(&block.entries, &mut self.text.diagnostics)?;
        let goals = family.variable.states.len() + family.parents.len();
        let unwritten = rows.len().saturating_sub(block.entries.len()).saturating_mul(goals);
        let bytes = unwritten.saturating_mul(BYTES_PER_GOAL);
        let memory = unwritten.saturating_mul(MEMORY_PER_GOAL);
        let refuse = |cause: &str| {
            block.family.error(format!("with the {} rows of this table, {cause}", rows.len()))
        };
        self.check_memory(memory).map_err(|cause| refuse(&cause))?;
        if bytes > self.room {
            return Err(refuse(&format!(
                "the program is beyond the limit of {} bytes on its size; give the variable fewer \
                 parents, or write it as rules",
                self.options.max_bytes
            )));
        }
        self.room -= bytes;
        self.memory -= memory;
        for (position, row) in rows.iter().enumerate() {
            let term = clause(&mut self.text.terms, &family, position, row);
            self.clauses.push(Sentence { term, names: [].into(), span: row.span });
        }
        Ok(())
    }
}

/// All the values, or else the first errors. Each may cost a search for the name that was meant.
fn every<T>(
    results: impl Iterator<Item = Result<T, Diagnostic>>,
) -> Result<Vec<T>, Vec<Diagnostic>> {
    const MOST_ERRORS: usize = 20;
    let (mut values, mut errors) = (Vec::new(), Vec::new());
    for result in results {
        match result {
            Ok(value) => values.push(value),
            Err(error) => errors.push(error),
        }
        if errors.len() == MOST_ERRORS {
            break;
        }
    }
    if errors.is_empty() { Ok(values) } else { Err(errors) }
}

fn clause(terms: &mut Terms, family: &Family<'_>, position: usize, row: &Row) -> Term {
    let states = family.variable.states.iter().zip(row.probabilities.iter());
    let possible: Vec<_> = states.filter(|&(_, &probability)| probability > 0.0).collect();
    let heads = possible.iter().map(|&(state, &probability)| {
        if possible.len() == 1 {
            return state.goal;
        }
        let probability = terms.leaf(Kind::Float(probability), row.span);
        terms.apply(Symbol::COLONS, &[probability, state.goal], row.span)
    });
    let heads = heads.collect();
    let states = family.states(position).into_iter().zip(&family.parents);
    let body = states.map(|(state, parent)| parent.states[state].goal).collect();
    let mut chain = |goals: Vec<Term>, operator| {
        goals.into_iter().rev().reduce(|rest, goal| terms.apply(operator, &[goal, rest], row.span))
    };
    let head = chain(heads, Symbol::SEMICOLON).expect("a row sums to 1");
    match chain(body, Symbol::COMMA) {
        Some(body) => terms.apply(Symbol::NECK, &[head, body], row.span),
        None => head,
    }
}

/// Some variable that is its own ancestor. `graph` has the parents of each.
fn on_a_cycle(graph: &[Vec<usize>]) -> Option<usize> {
    let (mut is_seen, mut is_on_path) = (vec![false; graph.len()], vec![false; graph.len()]);
    for start in 0..graph.len() {
        let mut path = vec![(start, graph[start].iter())];
        while let Some((variable, parents)) = path.last_mut() {
            (is_seen[*variable], is_on_path[*variable]) = (true, true);
            match parents.next() {
                Some(&parent) if is_on_path[parent] => return Some(parent),
                Some(&parent) if !is_seen[parent] => path.push((parent, graph[parent].iter())),
                Some(_) => {}
                None => {
                    is_on_path[*variable] = false;
                    path.pop();
                }
            }
        }
    }
    None
}
