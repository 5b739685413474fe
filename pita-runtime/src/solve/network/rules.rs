//! A problem as rules.
//!
//! The gates that are not just one derivation of another are *atoms*. A choice that only ever picks
//! a head when one body holds is *owned* by that rule, and can be summed out with it. Atoms that are
//! heads of the same choices form a *group*.

use crate::error::Result;
use crate::formula::{Formula, Lit};
use crate::limits::Budget;
use crate::lists::{Components, Lists, Sets};
use crate::reserve::bytes_of;

const NONE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Rules {
    /// For each rule: the variable that it owns, its body, and its heads, each after the value of
    /// that variable which derives it.
    pub variables: Vec<Option<u32>>,
    pub bodies: Lists<Lit>,
    pub heads: Lists<(u32, u32)>,
    /// For each variable that has picks, whether a rule owns it.
    pub is_owned: Vec<bool>,
    /// For each gate, the first gate of its group.
    pub leaders: Vec<u32>,
    /// The leaders, each after those of the groups that it reads.
    pub order: Vec<u32>,
    /// For each leader, the rules of its group. One that is a pick has none.
    pub of_group: Lists<u32>,
    /// The derivations whose choices are among atoms that depend on each other.
    pub dissolved: usize,
}

impl Rules {
    pub fn bytes(&self) -> usize {
        let lists = self.bodies.bytes() + self.heads.bytes() + self.of_group.bytes();
        lists + bytes_of(&self.variables) + bytes_of(&self.leaders) + bytes_of(&self.order)
    }

    /// Finds the groups and their rules. Their order is that of the result, if it has no cycle.
    pub fn group(&mut self, formula: &Formula, budget: &Budget) -> Result<Components> {
        let gates = formula.gates.len();
        budget
            .fit(self.bytes() + gates * 32 + self.bodies.items() * 12 + self.bodies.len() * 12)?;
        let (mut sets, mut first_picks) = (Sets::new(gates), vec![NONE; self.is_owned.len()]);
        for gate in 0..gates as u32 {
            if let Some((var, _)) = formula.pick(gate as usize)
                && !self.is_owned[var as usize]
            {
                first_picks[var as usize] = first_picks[var as usize].min(gate);
                sets.join(first_picks[var as usize], gate);
            }
        }
        for heads in self.heads.iter() {
            budget.tick(3 * heads.len())?;
            heads[1..].iter().for_each(|&(_, head)| sets.join(heads[0].1, head));
        }
        self.leaders = (0..gates as u32).map(|gate| sets.find(gate)).collect();
        let (mut rules, mut reads) = (Vec::with_capacity(self.bodies.len()), Vec::new());
        for (body, rule) in self.bodies.iter().zip(0..) {
            let leader = self.leaders[self.heads[rule][0].1 as usize];
            rules.push((leader, rule));
            reads.extend(body.iter().map(|lit| (leader, self.leaders[lit.gate()])));
            budget.tick(2 * (body.len() + usize::from(self.variables[rule as usize].is_some())))?;
        }
        self.of_group = Lists::grouped(gates, &rules);
        let reads = Lists::grouped(gates, &reads);
        let roots = formula.roots.iter().filter(|root| root.gate() != 0);
        let roots = roots.map(|root| self.leaders[root.gate()]);
        budget.components(gates, roots, |leader, i| reads[leader].get(i).copied())
    }
}
