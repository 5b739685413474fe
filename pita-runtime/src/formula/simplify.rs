//! Folding constants and merging equal gates.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Cycle, Formula, Gate, Lit, Op, Step};
use crate::error::Result;
use crate::limits::Budget;
use crate::lineage::Origin;

impl Formula {
    /// An equivalent formula, in order, without constants, aliases or repeated gates.
    pub fn simplified(self, budget: &Budget) -> Result<Self> {
        let mut formula = self.trimmed(budget)?;
        // A round that breaks a cycle leaves more for another to fold.
        loop {
            budget.tick(formula.size() * 8)?;
            let (rebuilt, again) = Rebuilder::run(formula, budget)?;
            formula = rebuilt.trimmed(budget)?;
            if !again {
                return Ok(formula);
            }
        }
    }

    /// Which variables have several picks or may be switches, if there are origins to keep for them.
    fn multivalued_variables(&self) -> Vec<bool> {
        if !self.has_origins() || !self.cycles.is_empty() {
            return Vec::new();
        }
        let mut picks = self.pick_counts();
        for gate in (0..self.gates.len()).filter(|&gate| self.may_read_switches(gate)) {
            for (var, _) in self.inputs(gate).iter().filter_map(|lit| self.pick(lit.gate())) {
                picks[var as usize] = 2;
            }
        }
        picks.into_iter().map(|picks| picks > 1).collect()
    }

    /// Whether a gate is a conjunction that denies one pick beside another. A choice among many values
    /// is sometimes written so.
    pub fn may_read_switches(&self, gate: usize) -> bool {
        let (inputs, is_pick) = (self.inputs(gate), |lit: &&Lit| self.pick(lit.gate()).is_some());
        inputs.iter().any(|lit| lit.is_negated() && is_pick(&lit))
            && self.op(gate) == Some(Op::And)
            && inputs.iter().filter(is_pick).count() > 1
    }
}

struct Rebuilder {
    new: Formula,
    /// What each old gate has become.
    map: Vec<Lit>,
    /// The new gates that another could be equal to. The first with some gate for its last input is
    /// listed under that, where it is still in the cache, and only the others are hashed.
    first_readers: Vec<u32>,
    known: HashTable<u32>,
    /// For each old gate, whether it has one reader, and no other gate can become the same literal. That
    /// reader is then unlike every other gate, as a rule with a choice of its own is.
    is_private: Vec<bool>,
    /// The new gates that may be undefined, for which `a, \+ a` need not be false.
    partial: Vec<bool>,
    /// For each variable, the last gate that tested it.
    tested: Vec<usize>,
    /// For each variable, whether gates test several of its values. Empty if origins are dropped.
    is_multivalued: Vec<bool>,
    /// For each new gate, whether it depends on such a variable.
    reads_multivalued: Vec<bool>,
    gathered: usize,
    inputs: Vec<Lit>,
    changed_a_cycle: bool,
}

fn hash(op: Option<Op>, inputs: &[Lit], origin: Origin) -> u64 {
    FxBuildHasher.hash_one((op == Some(Op::And), origin, inputs))
}

impl Rebuilder {
    fn run(mut old: Formula, budget: &Budget) -> Result<(Formula, bool)> {
        let _room = budget.reserve(old.room(34, 4) + old.variables.len() * 8)?;
        let mut this = Self {
            is_multivalued: old.multivalued_variables(),
            reads_multivalued: vec![false; old.gates.len()],
            tested: vec![0; old.variables.len()],
            new: Formula::new(std::mem::take(&mut old.variables)),
            map: vec![Lit::TRUE; old.gates.len()],
            first_readers: vec![0; old.gates.len()],
            known: HashTable::with_capacity(if old.cycles.is_empty() {
                old.gates.len().min(1 << 12) / 2
            } else {
                old.gates.len()
            }),
            is_private: old.uses().into_iter().map(|uses| uses == 1).collect(),
            partial: vec![false; old.gates.len()],
            gathered: 0,
            inputs: Vec::new(),
            changed_a_cycle: false,
        };
        this.new.gates.reserve(old.gates.len());
        this.new.inputs.reserve(old.inputs.len());
        for (number, step) in old.steps().enumerate().skip(1) {
            budget.pace(number)?;
            this.make_room(budget)?;
            match step {
                Step::Gate(gate) => this.map[gate] = this.gate(&old, gate),
                Step::Cycle(cycle) => this.cycle(&old, cycle, budget)?,
            }
        }
        this.new.roots = old.roots.iter().map(|root| root.through(&this.map)).collect();
        Ok((this.new, this.changed_a_cycle))
    }

    fn gate(&mut self, old: &Formula, gate: usize) -> Lit {
        match old.gates[gate] {
            Gate::Pick { var, value } => {
                let pick = self.new.add_pick(var, value);
                self.reads_multivalued[pick.gate()] =
                    self.is_multivalued.get(var as usize) == Some(&true);
                pick
            }
            Gate::Join { op, .. } => {
                let inputs = old.inputs(gate).iter().copied();
                let is_unique = inputs.clone().any(|input| self.is_private[input.gate()]);
                let lit = self.join(op, inputs, old.origin(gate), is_unique);
                self.is_private[gate] &= is_unique && lit.gate() != 0;
                lit
            }
        }
    }

    /// The new literal for a gate over these old inputs.
    fn join(
        &mut self,
        op: Op,
        inputs: impl Iterator<Item = Lit>,
        origin: Origin,
        is_unique: bool,
    ) -> Lit {
        if let Some(constant) = self.gather(op, inputs) {
            return constant;
        }
        let multivalued = self.inputs.iter().any(|input| self.reads_multivalued[input.gate()]);
        let origin = if multivalued { origin } else { Origin::NONE };
        if let ([only], Origin::NONE) = (&self.inputs[..], origin) {
            return *only;
        }
        if !is_unique && let Some(known) = self.find(op, origin) {
            return Lit::of(known as usize);
        }
        let lit = self.new.add(op, &self.inputs);
        self.partial[lit.gate()] = self.inputs.iter().any(|input| self.partial[input.gate()]);
        self.reads_multivalued[lit.gate()] = multivalued;
        self.new.set_origin(lit.gate(), origin);
        if !is_unique {
            self.register(lit.gate());
        }
        lit
    }

    /// The new gate that has `self.inputs`, if there is one.
    fn find(&self, op: Op, origin: Origin) -> Option<u32> {
        let same = |&known: &u32| {
            self.new.op(known as usize) == Some(op)
                && self.new.inputs(known as usize) == self.inputs
                && self.new.origin(known as usize) == origin
        };
        match self.first_readers[self.inputs.last()?.gate()] {
            0 => None,
            first if same(&first) => Some(first),
            _ => self.known.find(hash(Some(op), &self.inputs, origin), same).copied(),
        }
    }

    /// Grows a large table that is full, which left to itself would do so without a look at the clock.
    fn make_room(&mut self, budget: &Budget) -> Result<()> {
        if self.known.len() == self.known.capacity() && self.known.len() >= 1 << 12 {
            let larger = HashTable::with_capacity(self.map.len().min(8 * self.known.len()));
            for (step, gate) in std::mem::replace(&mut self.known, larger).into_iter().enumerate() {
                budget.pace(step)?;
                self.hash_in(gate as usize);
            }
        }
        Ok(())
    }

    fn register(&mut self, gate: usize) {
        match self.new.inputs(gate).last().map(|last| &mut self.first_readers[last.gate()]) {
            Some(first @ 0) => *first = gate as u32,
            _ => self.hash_in(gate),
        }
    }

    fn hash_in(&mut self, gate: usize) {
        let hash = |&gate: &u32| {
            let gate = gate as usize;
            hash(self.new.op(gate), self.new.inputs(gate), self.new.origin(gate))
        };
        self.known.insert_unique(hash(&(gate as u32)), gate as u32, hash);
    }

    /// Puts a gate's new inputs in `self.inputs`, or returns the constant that they make it.
    fn gather(&mut self, op: Op, inputs: impl Iterator<Item = Lit>) -> Option<Lit> {
        self.gathered += 1;
        self.inputs.clear();
        self.inputs
            .extend(inputs.map(|lit| lit.through(&self.map)).filter(|&lit| lit != op.unit()));
        self.inputs.sort_unstable();
        self.inputs.dedup();
        let opposite = |pair: &[Lit]| pair[0] == !pair[1] && !self.partial[pair[0].gate()];
        let mut decided =
            self.inputs.first() == Some(&!op.unit()) || self.inputs.windows(2).any(opposite);
        // Two picks of one variable never both hold, and so one of their negations always does.
        for input in self.inputs.iter().filter(|input| input.is_negated() == (op == Op::Or)) {
            if let Some((var, _)) = self.new.pick(input.gate()) {
                decided |= std::mem::replace(&mut self.tested[var as usize], self.gathered)
                    == self.gathered;
            }
        }
        if decided { Some(!op.unit()) } else { self.inputs.is_empty().then_some(op.unit()) }
    }

    fn cycle(&mut self, old: &Formula, cycle: &Cycle, budget: &Budget) -> Result<()> {
        let (gates, first) = (cycle.gates.clone(), self.new.gates.len());
        self.is_private[gates.clone()].fill(false);
        let outside =
            gates.clone().flat_map(|gate| old.inputs(gate)).filter(|lit| lit.gate() < gates.start);
        // Disjunctions that all imply each other, as a symmetric relation's do, are one.
        if !cycle.through_negation && gates.clone().all(|gate| old.op(gate) == Some(Op::Or)) {
            let merged = self.join(Op::Or, outside.copied(), Origin::NONE, false);
            self.map[gates].fill(merged);
            return Ok(());
        }
        let settled = old.settle(cycle, &self.map, budget)?;
        let partial = cycle.through_negation
            || outside.clone().any(|lit| self.partial[self.map[lit.gate()].gate()]);
        // A gate with one input is that input, unless that would hide a negation or close a loop.
        let alias = |gate: usize| match *old.inputs(gate) {
            [only] if !only.is_negated() && only.gate() < gate => Some(only.gate()),
            _ => None,
        };
        let mut kept = Vec::new();
        for (gate, settled) in gates.clone().zip(settled) {
            budget.pace(gate)?;
            self.changed_a_cycle |= settled.is_some();
            self.map[gate] =
                settled.or(alias(gate).map(|input| self.map[input])).unwrap_or_else(|| {
                    kept.push(gate);
                    self.new.add(Op::Or, &[])
                });
        }
        // Within the cycle `a ; \+ a` must not fold even if all is two-valued: it could found itself.
        self.partial[first..self.new.gates.len()].fill(true);
        for (new, gate) in (first..).zip(kept) {
            budget.pace(new)?;
            let op = old.op(gate).unwrap_or(Op::Or);
            if let Some(constant) = self.gather(op, old.inputs(gate).iter().copied()) {
                self.inputs.clear();
                self.inputs.push(constant);
                self.changed_a_cycle = true;
            }
            self.new.define(new, op, &self.inputs);
            self.register(new);
        }
        self.partial[first..self.new.gates.len()].fill(partial);
        Ok(())
    }
}
