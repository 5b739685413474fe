//! Gathering atoms into *families*: the multivalued variables of a Bayesian network.
//!
//! A family's state is the set of its atoms that hold, so any grouping gives the right answer. A good
//! one joins atoms that exclude each other. That shows in their rules: they share choices, or read
//! different values of the same parents, or one is derived only where the others are not.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::rules::Rules;
use crate::error::Result;
use crate::formula::{Formula, Lit};
use crate::limits::Budget;
use crate::lineage::Origin;
use crate::lists::Lists;

const NONE: u32 = u32::MAX;
/// A body that reads more families becomes an atom, unless it is one row of a full table.
const LONGEST_BODY: usize = 7;
/// A group looks at no more of the families that have the same parents.
const MOST_CANDIDATES: usize = 8;

/// The most atoms whose state is a set of bits. A larger family is *numbered*: at most one of its
/// atoms may hold, and the state is 1 more than its position.
pub(super) const MOST_BITS: u32 = u64::BITS;

/// What makes atoms one family. Each kind includes the earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Kinship {
    None,
    Choices,
    Exclusion,
    /// Being functions of the same parents, as the thresholds of a count are.
    Parents,
}

/// That an atom holds, or that it does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Test {
    pub family: u32,
    pub position: u32,
    pub negated: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Clause {
    /// The variable that it owns.
    pub var: Option<u32>,
    /// Atoms of its own family, from earlier clauses, any of which blocks it.
    pub unless: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Family {
    pub atoms: u32,
    /// Some clause has an `unless`.
    pub is_chained: bool,
    /// Each body tests one value of each parent.
    is_table: bool,
    /// The first group, until its bodies are entered in `Gatherer::rows`.
    unlisted: Option<u32>,
    /// The one before it with the same parents.
    previous: u32,
}

#[derive(Default)]
pub(super) struct Families {
    /// Each after those that it reads.
    pub list: Vec<Family>,
    /// For each family, the numbers of its clauses, in order.
    pub members: Lists<u32>,
    pub clauses: Vec<Clause>,
    pub bodies: Lists<Test>,
    /// For each clause, the value of its variable and the position that this sets, in order.
    pub heads: Lists<(u32, u32)>,
    /// Most clauses are pieces of long conjunctions, or of choices among atoms that depend on each
    /// other. Such a formula is seldom narrow.
    pub is_tangled: bool,
    /// For each gate that is an atom, its family and its position.
    atoms: Vec<(u32, u32)>,
}

impl Families {
    pub fn find(formula: &Formula, kinship: Kinship, budget: &Budget) -> Result<Self> {
        Self::of(Rules::read(formula, kinship > Kinship::None, budget)?, formula, kinship, budget)
    }

    /// Of the formula, only the picks and the origins are read.
    pub fn of(rules: Rules, formula: &Formula, kinship: Kinship, budget: &Budget) -> Result<Self> {
        let _rules = budget.reserve(rules.bytes())?;
        let mut gatherer = Gatherer::new(formula, &rules, kinship);
        gatherer.list_free_picks();
        for &leader in &rules.order {
            gatherer.add_group(leader, budget)?;
            budget.fit(gatherer.bytes())?;
        }
        let Gatherer { mut families, owners, pieces, .. } = gatherer;
        families.is_tangled = (rules.dissolved + pieces) * 2 > rules.heads.items() + pieces;
        families.members = Lists::grouped(families.list.len(), &owners);
        Ok(families)
    }

    pub fn bytes(&self) -> usize {
        let own = self.list.capacity() * 24 + self.clauses.capacity() * 20 + self.atoms.len() * 8;
        own + self.bodies.bytes() + self.heads.bytes()
    }

    /// Whether many clauses make no choice, as those of a count do.
    pub fn is_mostly_logic(&self) -> bool {
        let certain = self.clauses.iter().filter(|clause| clause.var.is_none()).count();
        certain >= (self.clauses.len() / 3).max(24)
    }

    /// The test that a literal stands for.
    #[inline]
    pub fn test(&self, lit: Lit) -> Test {
        let (family, position) = self.atoms[lit.gate()];
        Test { family, position, negated: lit.is_negated() }
    }

    #[inline]
    pub fn is_numbered(&self, family: u32) -> bool {
        self.list[family as usize].atoms > MOST_BITS
    }
}

struct Gatherer<'a> {
    formula: &'a Formula,
    rules: &'a Rules,
    kinship: Kinship,
    families: Families,
    /// For each clause, its family and its number.
    owners: Vec<(u32, u32)>,
    /// For each family, those that it reads, in order.
    parents: Lists<u32>,
    /// For each variable that no rule owns, its values and their gates.
    picks: Lists<(u32, usize)>,
    /// The last family with these parents, by their hash, and with this origin.
    pools: FxHashMap<(u64, Origin), u32>,
    /// How many atoms have each origin.
    origins: FxHashMap<Origin, u32>,
    /// The hashes of families' bodies, each with its family.
    rows: FxHashSet<u64>,
    /// The clauses that stand for a literal of a long body.
    pieces: usize,
    group: Group,
}

/// The group that is being placed.
#[derive(Default)]
struct Group {
    bodies: Lists<Test>,
    parents: Vec<u32>,
    atoms: u32,
    is_table: bool,
    has_choices: bool,
    body: Vec<Test>,
    heads: Vec<(u32, u32)>,
}

impl<'a> Gatherer<'a> {
    fn new(formula: &'a Formula, rules: &'a Rules, kinship: Kinship) -> Self {
        let atoms = vec![(NONE, NONE); formula.gates.len()];
        let families = Families { atoms, ..Families::default() };
        let mut origins = FxHashMap::default();
        for gate in (0..formula.gates.len()).take_while(|_| formula.has_origins()) {
            if formula.origin(gate) != Origin::NONE {
                *origins.entry(formula.origin(gate)).or_default() += 1;
            }
        }
        let (owners, parents, picks, pools, rows, pieces, group) = Default::default();
        Self {
            formula,
            rules,
            kinship,
            families,
            owners,
            parents,
            picks,
            pools,
            origins,
            rows,
            pieces,
            group,
        }
    }

    fn bytes(&self) -> usize {
        let maps = self.pools.capacity() * 36 + self.rows.capacity() * 14;
        let lists = self.parents.bytes() + self.picks.bytes() + self.group.bodies.bytes();
        self.families.bytes() + self.owners.capacity() * 12 + maps + lists
    }

    fn list_free_picks(&mut self) {
        let picks = (0..self.formula.gates.len()).filter_map(|gate| {
            let (var, value) = self.formula.pick(gate)?;
            (!self.rules.is_owned[var as usize]).then_some((var, (value, gate)))
        });
        self.picks = Lists::grouped(self.formula.variables.len(), &picks.collect::<Vec<_>>());
    }

    fn add_family(&mut self, parents: &[u32], is_table: bool, unlisted: Option<u32>) -> u32 {
        let family = Family { atoms: 0, is_chained: false, is_table, unlisted, previous: NONE };
        self.families.list.push(family);
        self.parents.push(parents.iter().copied())
    }

    fn add_clause(&mut self, family: u32, clause: Clause, body: &[Test], heads: &[(u32, u32)]) {
        self.families.clauses.push(clause);
        self.families.heads.push(heads.iter().copied());
        self.owners.push((family, self.families.bodies.push(body.iter().copied())));
    }

    /// An atom's position in its family, which it joins if it is new.
    fn position(&mut self, gate: usize, family: u32) -> u32 {
        if self.families.atoms[gate].0 == NONE {
            let count = &mut self.families.list[family as usize].atoms;
            self.families.atoms[gate] = (family, *count);
            *count += 1;
        }
        self.families.atoms[gate].1
    }

    fn add_group(&mut self, leader: u32, budget: &Budget) -> Result<()> {
        let mut group = std::mem::take(&mut self.group);
        if let Some((var, _)) = self.formula.pick(leader as usize) {
            let family = self.add_family(&[], true, None);
            group.heads.clear();
            for i in 0..self.picks[var].len() {
                let (value, gate) = self.picks[var][i];
                group.heads.push((value, self.position(gate, family)));
            }
            group.heads.sort_unstable();
            budget.tick(10 + 4 * group.heads.len())?;
            self.add_clause(family, Clause { var: Some(var), unless: 0 }, &[], &group.heads);
        } else {
            self.read_group(leader, &mut group, budget)?;
            self.place_group(leader, &mut group, budget)?;
        }
        self.group = group;
        Ok(())
    }

    fn read_body(&self, rule: u32, body: &mut Vec<Test>) {
        body.clear();
        body.extend(self.rules.bodies[rule].iter().map(|&lit| self.families.test(lit)));
        body.sort_unstable();
    }

    fn read_group(&mut self, leader: u32, group: &mut Group, budget: &Budget) -> Result<()> {
        let rules = &self.rules.of_group[leader];
        group.bodies.clear();
        group.parents.clear();
        (group.is_table, group.has_choices, group.atoms) = (true, false, 0);
        for &rule in rules {
            self.read_body(rule, &mut group.body);
            let read = group.body.chunk_by(|a, b| a.family == b.family).count();
            if read > LONGEST_BODY && (read >= 24 || rules.len() < 1 << (read - 3)) {
                let negation = self.add_negation(&group.body, budget)?;
                group.body.clear();
                group.body.push(Test { family: negation, position: 0, negated: true });
            }
            let families = group.body.iter().map(|test| test.family);
            if !families.clone().eq(group.parents.iter().copied()) {
                group.is_table &= group.bodies.len() == 0;
                group.parents.extend(families);
            }
            let is_one_value =
                |test: &Test| !test.negated || self.families.list[test.family as usize].atoms == 1;
            group.is_table &= read == group.body.len()
                && read == group.parents.len()
                && group.body.iter().all(is_one_value);
            group.has_choices |= self.rules.variables[rule as usize].is_some();
            group.bodies.push(group.body.iter().copied());
            for &(_, head) in &self.rules.heads[rule] {
                let position = &mut self.families.atoms[head as usize].1;
                group.atoms += u32::from(std::mem::replace(position, 0) == NONE);
            }
            budget.tick(10 + 6 * group.body.len())?;
        }
        group.parents.sort_unstable();
        group.parents.dedup();
        Ok(())
    }

    /// A family of one atom, which holds if any of these tests fails.
    fn add_negation(&mut self, body: &[Test], budget: &Budget) -> Result<u32> {
        let family = self.add_family(&[], false, None);
        self.families.list[family as usize].atoms = 1;
        for &test in body {
            let failed = Test { negated: !test.negated, ..test };
            self.add_clause(family, Clause { var: None, unless: 0 }, &[failed], &[(0, 0)]);
            budget.tick(6)?;
        }
        self.pieces += body.len();
        budget.fit(self.bytes())?;
        Ok(family)
    }

    fn place_group(&mut self, leader: u32, group: &mut Group, budget: &Budget) -> Result<()> {
        let (family, unless) = match self.chain_for(group) {
            Some(family) => {
                let own = &mut self.families.list[family as usize];
                own.is_chained = true;
                let is_numbered = own.atoms + group.atoms > MOST_BITS;
                (family, if is_numbered { u64::MAX } else { (1 << own.atoms) - 1 })
            }
            None => (self.family_for(leader, group, budget)?, 0),
        };
        for (&rule, number) in self.rules.of_group[leader].iter().zip(0..) {
            group.heads.clear();
            for &(value, gate) in &self.rules.heads[rule] {
                group.heads.push((value, self.position(gate as usize, family)));
            }
            group.heads.sort_unstable();
            let body = &group.bodies[number];
            let body = &body[..body.partition_point(|test| test.family != family)];
            self.add_clause(
                family,
                Clause { var: self.rules.variables[rule as usize], unless },
                body,
                &group.heads,
            );
            budget.tick(6 + 3 * group.heads.len())?;
        }
        Ok(())
    }

    /// The family, if any, all of whose atoms each body denies, and whose parents are all else that
    /// the bodies read. That is how a choice among many values is written with two at a time.
    fn chain_for(&self, group: &Group) -> Option<u32> {
        let (&last, others) = group.parents.split_last()?;
        let family = self.families.list[last as usize];
        let denies_all = |body: &[Test]| {
            let own = body.iter().filter(|test| test.family == last);
            own.clone().all(|test| test.negated) && own.count() == family.atoms as usize
        };
        // A numbered state tells only that some atom holds, and not whether it is the group's own.
        let is_last_value = group.atoms == 1 && !family.is_chained;
        (self.kinship >= Kinship::Exclusion
            && family.is_table
            && (family.atoms + group.atoms <= MOST_BITS || is_last_value)
            && others.iter().all(|parent| self.parents[last].binary_search(parent).is_ok())
            && group.bodies.iter().all(denies_all))
        .then_some(last)
    }

    /// A family with the same parents that the group can join, or else a new one.
    fn family_for(&mut self, leader: u32, group: &Group, budget: &Budget) -> Result<u32> {
        let by_parents = self.kinship == Kinship::Parents && !group.has_choices;
        let by_rows = self.kinship >= Kinship::Exclusion && group.is_table;
        if group.parents.is_empty() || !by_parents && !by_rows {
            return Ok(self.add_family(&group.parents, group.is_table, None));
        }
        // Where each atom has a predicate of its own, that tells nothing.
        let origin = Some(self.formula.origin(leader as usize));
        let origin =
            origin.filter(|origin| self.origins.get(origin) > Some(&1)).unwrap_or_default();
        let key = (FxBuildHasher.hash_one((by_parents, &group.parents)), origin);
        let last = self.pools.get(&key).copied().unwrap_or(NONE);
        let mut candidate = last;
        for _ in 0..MOST_CANDIDATES {
            let Some(&family) = self.families.list.get(candidate as usize) else { break };
            if !family.is_chained
                && self.parents[candidate] == group.parents[..]
                && (by_parents || self.claim_rows(candidate, group, budget)?)
            {
                self.families.list[candidate as usize].is_table &= group.is_table;
                return Ok(candidate);
            }
            candidate = family.previous;
        }
        let family = self.add_family(&group.parents, group.is_table, Some(leader));
        self.families.list[family as usize].previous = last;
        self.pools.insert(key, family);
        Ok(family)
    }

    /// Enters a group's bodies as a family's, unless it has one of them already.
    fn claim_rows(&mut self, family: u32, group: &Group, budget: &Budget) -> Result<bool> {
        let row = |body: &[Test]| FxBuildHasher.hash_one((family, body));
        if let Some(first) = self.families.list[family as usize].unlisted.take() {
            let mut body = Vec::new();
            for &rule in &self.rules.of_group[first] {
                budget.tick(20)?;
                self.read_body(rule, &mut body);
                self.rows.insert(row(&body));
            }
        }
        budget.tick(20 * group.bodies.len())?;
        let is_free = group.bodies.iter().all(|body| !self.rows.contains(&row(body)));
        self.rows.extend(group.bodies.iter().take_while(|_| is_free).map(row));
        Ok(is_free)
    }
}
