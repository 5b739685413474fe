//! Choices whose heads come from a list: `discrete` and `uniform`.

use rustc_hash::FxHashMap;

use super::Engine;
use super::choices::no_head;
use super::cursor::{At, Call};
use crate::error::{Error, ErrorKind, Result};
use crate::index::Index;
use crate::lineage::{Grounding, Lineage, Weight};
use crate::program::ClauseId;
use crate::term::{Id, NIL, View, hash_row};

/// A choice, and the value that each of its heads stands for.
struct Distribution {
    choice: u32,
    values: Vec<Id>,
    /// Finds heads by their value, once a call has given one. Until then it is empty.
    index: Index,
}

/// The choices so far, by their key and their list. Without them, asking for each of `n` values in
/// turn would read the list `n` times.
#[derive(Default)]
pub(super) struct Distributions {
    list: Vec<Distribution>,
    numbers: FxHashMap<[Id; 2], usize>,
    values: usize,
}

impl Distributions {
    pub fn bytes(&self) -> usize {
        self.list.len() * 200 + self.values * 24
    }
}

/// The bytes that reading one item of a list takes, besides its place in the lineage graph.
const BYTES_PER_ITEM: usize = 100;

impl Engine {
    /// `'$discrete'(Key, [Value:P, ...], Value)` and `'$uniform'(Key, [Value, ...], Value)`, where
    /// `Key` is `'$choice'(Clause, Variables...)`.
    pub(super) fn distribution(&mut self, call: Call, uniform: bool) -> Result<()> {
        let (own, _) = self.own_subgoal(call);
        let (key, list, wanted) = (own[0], own[1], own[2]);
        if Id::any_open(&[key, list]) {
            let message = "a variable is unbound where this clause makes its choice";
            return Err(Error::new(ErrorKind::Unbound, message));
        }
        let number = match self.distributions.numbers.get(&[key, list]) {
            Some(&number) => number,
            None => {
                let bytes = self.terms.depth(list) as usize * BYTES_PER_ITEM;
                self.holding(bytes, |engine| engine.add_distribution(key, list, uniform))?
            }
        };
        let heads = match wanted.is_open() {
            true => (0..self.distributions.list[number].values.len() as u32).collect(),
            false => self.heads_with_value(number, wanted)?,
        };
        for head in heads {
            let Distribution { choice, values, .. } = &self.distributions.list[number];
            let (lineage, value) = (self.graph.atomic_choice(*choice, head), values[head as usize]);
            if lineage != Lineage::FALSE && wanted.is_var() {
                self.answer(&At { lineage, ..At::new(call) }, &[key, list, value])?;
            } else {
                self.offer(call, lineage, &own, wanted, value)?;
            }
        }
        Ok(())
    }

    fn add_distribution(&mut self, key: Id, list: Id, uniform: bool) -> Result<usize> {
        let (items, tail) = self.terms.elements(list);
        if tail != NIL {
            return Err(self.terms.wrong_type("a list", list));
        }
        let (mut values, mut weights) = (Vec::new(), Vec::new());
        for &item in &items {
            let (value, p) = match self.terms.view(item) {
                _ if uniform => (item, 1.0 / items.len() as f64),
                View::Compound(":" | "-", &[value, p]) => {
                    (value, self.terms.evaluate(p, "")?.to_f64())
                }
                _ => return Err(self.terms.wrong_type("`Value:Probability`", item)),
            };
            values.push(value);
            weights.push(Weight::Fixed(p));
            self.spend(4)?;
        }
        // The values go last in the grounding, where a printed choice finds them.
        let mut listed = list;
        if !uniform {
            listed = NIL;
            for chunk in values.rchunks(1 << 10) {
                listed = self.terms.list(chunk, listed);
                self.spend_on_terms()?;
            }
        }
        let (clause, variables) = match self.terms.functor(key).1 {
            [clause, variables @ ..] => (clause.as_small_int().unwrap_or(0) as u32, variables),
            [] => unreachable!("the key of a choice starts with its clause"),
        };
        let (clause, variables) = (ClauseId(clause), [variables, &[listed]].concat());
        let grounding = Grounding { clause, values: &variables, shares_weights: false };
        let no_head = no_head(&self.image, clause);
        let choice = self.graph.choice(grounding, |all| {
            all.extend(weights);
            Ok(no_head)
        })?;
        self.draw_if_sampling(choice)?;
        let distributions = &mut self.distributions;
        distributions.values += values.len();
        distributions.numbers.insert([key, list], distributions.list.len());
        distributions.list.push(Distribution { choice, values, index: Index::default() });
        Ok(distributions.list.len() - 1)
    }

    fn heads_with_value(&mut self, number: usize, value: Id) -> Result<Vec<u32>> {
        let hash = |value: Id| hash_row(0, [value]);
        loop {
            let Distribution { values, index, .. } = &mut self.distributions.list[number];
            let Some(&next) = values.get(index.len()) else {
                let mut heads: Vec<u32> =
                    index.all(hash(value)).filter(|&head| values[head as usize] == value).collect();
                heads.sort_unstable();
                return Ok(heads);
            };
            index.push(hash(next));
            self.spend(4)?;
        }
    }
}
