//! Which decisions each goal depends on, and the groups of decisions that no goal connects.

use crate::error::Result;
use crate::formula::{Formula, Lit, Step};
use crate::limits::Budget;
use crate::lists::{Lists, Sets};

/// The most decisions that are listed for a gate.
const LISTED: usize = 12;

/// The *scope* of each gate of a formula: the decisions below it.
pub(crate) struct Scopes {
    /// For each gate, the number of its list. The first list is empty.
    numbers: Vec<u32>,
    /// Each in ascending order. One that is longer than [`LISTED`] has been cut short.
    lists: Lists<u32>,
    connected: Sets,
}

impl Scopes {
    /// `decision` gives the number, below `count`, of a variable that is one.
    pub fn of(
        formula: &Formula,
        count: usize,
        decision: impl Fn(u32) -> Option<usize>,
        budget: &Budget,
    ) -> Result<Self> {
        let numbers = vec![0; formula.gates.len()];
        let mut scopes = Self { numbers, lists: Lists::default(), connected: Sets::new(count) };
        scopes.lists.push([]);
        for step in formula.steps() {
            let gates = match step {
                Step::Gate(gate) => gate..gate + 1,
                Step::Cycle(cycle) => cycle.gates.clone(),
            };
            let inputs = gates.clone().flat_map(|gate| formula.inputs(gate));
            budget.tick(10 + 4 * inputs.clone().count())?;
            let number = match formula.pick(gates.start).and_then(|(var, _)| decision(var)) {
                Some(own) => scopes.lists.push([own as u32]),
                None => scopes.union(inputs),
            };
            scopes.numbers[gates].fill(number);
            budget.fit(formula.room(4, 0) + scopes.lists.bytes())?;
        }
        Ok(scopes)
    }

    fn union<'a>(&mut self, inputs: impl Iterator<Item = &'a Lit>) -> u32 {
        let numbers = inputs.map(|input| self.numbers[input.gate()]).filter(|&own| own != 0);
        let numbers: Vec<u32> = numbers.collect();
        if numbers.iter().all(|&own| own == numbers[0]) {
            return numbers.first().copied().unwrap_or(0);
        }
        let mut all: Vec<u32> = numbers.iter().flat_map(|&own| &self.lists[own]).copied().collect();
        all.sort_unstable();
        all.dedup();
        all.iter().for_each(|&own| self.connected.join(all[0], own));
        self.lists.push(all.into_iter().take(LISTED + 1))
    }

    /// Those of the decisions below a literal that are listed. It is empty only if there is none.
    pub fn some_below(&self, lit: Lit) -> &[u32] {
        &self.lists[self.numbers[lit.gate()]]
    }

    /// Whether [`Self::some_below`] gives them all.
    pub fn is_complete(&self, lit: Lit) -> bool {
        self.some_below(lit).len() <= LISTED
    }

    /// The first decision of this one's group.
    pub fn group(&mut self, decision: usize) -> usize {
        self.connected.find(decision as u32) as usize
    }
}
