//! Splitting a decision problem into groups that share no decision, and choosing a method for each.

use std::collections::BTreeMap;

use super::Scopes;
use super::elimination::{Elimination, Options};
use crate::error::Result;
use crate::formula::Lit;
use crate::limits::Budget;

/// Some decisions, and the positions of the goals that depend on them. Both are in ascending order.
#[derive(Default)]
pub(crate) struct Group {
    pub decisions: Vec<usize>,
    pub goals: Vec<usize>,
}

#[derive(Default)]
pub(crate) struct Groups {
    /// Those that need a search, each its own.
    pub searched: Vec<Group>,
    /// For the others, which are solved together.
    pub plans: Vec<Elimination>,
    /// The position and the scope of each of their goals, and of each that no decision matters to.
    pub tabulated: Vec<(usize, Vec<usize>)>,
}

impl Groups {
    /// There are `count` decisions. Without `may_eliminate`, every group is searched.
    pub fn of(
        [goals, evidence]: [&[Lit]; 2],
        mut scopes: Scopes,
        (count, options): (usize, &Options),
        may_eliminate: bool,
        budget: &Budget,
    ) -> Result<Self> {
        let mut split = Self::default();
        // Every term is divided by the probability of the evidence.
        if evidence.iter().any(|&lit| !scopes.some_below(lit).is_empty()) {
            let (decisions, goals) = ((0..count).collect(), (0..goals.len()).collect());
            split.searched.push(Group { decisions, goals });
            return Ok(split);
        }
        let mut groups: BTreeMap<usize, Group> = BTreeMap::new();
        for (position, &goal) in goals.iter().enumerate() {
            match scopes.some_below(goal).first() {
                Some(&own) => {
                    groups.entry(scopes.group(own as usize)).or_default().goals.push(position);
                }
                None => split.tabulated.push((position, Vec::new())),
            }
        }
        for decision in 0..count {
            groups.entry(scopes.group(decision)).and_modify(|own| own.decisions.push(decision));
        }
        budget.tick(50 * (count + goals.len()))?;
        for group in groups.into_values() {
            if !may_eliminate || !group.goals.iter().all(|&own| scopes.is_complete(goals[own])) {
                split.searched.push(group);
                continue;
            }
            let scope = |own: usize| scopes.some_below(goals[own]).iter().map(|&own| own as usize);
            let own: Vec<(usize, Vec<usize>)> =
                group.goals.iter().map(|&own| (own, scope(own).collect())).collect();
            let each = own.iter().map(|own| &own.1[..]);
            match Elimination::plan(&group.decisions, each, options, budget)? {
                Some(plan) => {
                    split.plans.push(plan);
                    split.tabulated.extend(own);
                }
                None => split.searched.push(group),
            }
        }
        Ok(split)
    }
}
