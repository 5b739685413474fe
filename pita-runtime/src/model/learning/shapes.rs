//! Compiling examples, as many as pays into one circuit.
//!
//! Examples with the same facts and interventions have one *context*. They can share a circuit in which
//! every atom that any of them observes is an observable. That may be far larger than the circuit of
//! one example, in which the observations are constants. So it is tried within the cost of compiling
//! each alone, then likewise for those that observe the same atoms, and the rest go alone.
//!
//! A circuit may or may not count a choice that makes no difference to an example. EM is right either
//! way, but takes another path. So that shards take the path of one process, each also plans for the
//! *witnesses*: the few examples of all shards that decide which circuits there are.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::cells::Cells;
use super::example::Observed;
use crate::circuit::tape::Tape;
use crate::error::{Error, ErrorKind, Result};
use crate::learn::{Case, Likelihood};
use crate::limits::Phase;
use crate::lineage::Lineage;
use crate::model::derive::lineages;
use crate::model::goal::negated;
use crate::model::state::State;
use crate::solve::Roots;
use crate::term::Term;

/// Fewer examples than this fill too little of a vector.
const FEWEST_SHARING: usize = 4;
/// The slots of a shared circuit that cost an example as much, over a few dozen passes, as one slot of
/// a circuit of its own, and the work of compiling that which costs as much as one of them.
const SLOTS_PER_SLOT: usize = 24;
const WORK_PER_SLOT: usize = 8;
/// A shared circuit may take as long to compile as those of this many examples.
const MOST_COMPILES: usize = 256;
/// Only the first contexts have witnesses, since every example may have a context of its own.
const MOST_WITNESSED: usize = 16;

/// Some atoms of a context by their numbers, in ascending order, and whether each was seen to hold.
type Observations = Vec<(u32, bool)>;

/// The examples with the same facts and interventions.
#[derive(Default)]
struct Context<'e> {
    /// The position of the first.
    first: usize,
    /// Each with the first example that observes it.
    atoms: Vec<(&'e Term, usize)>,
    numbers: FxHashMap<&'e Term, u32>,
    cases: FxHashMap<Observations, Case>,
}

/// Examples of one context, with the lineages of the program's evidence and of each atom.
struct Compiler<'a> {
    evidence: Vec<Lineage>,
    atoms: Vec<Lineage>,
    examples: &'a [&'a Observed],
    cells: RefCell<&'a mut Cells>,
    likelihood: &'a mut Likelihood,
}

impl State {
    /// The first `witnesses` examples do not count. Also tells whether any observes something.
    pub(super) fn compile_examples(
        &mut self,
        examples: &[&Observed],
        witnesses: usize,
        cells: &mut Cells,
    ) -> Result<(Likelihood, bool)> {
        let (mut likelihood, mut observes) = (Likelihood::default(), false);
        for context in self.contexts(examples, witnesses)? {
            observes |= !context.atoms.is_empty();
            self.in_context(examples[context.first], context.first, |this| {
                let mut atoms = Vec::new();
                for &(atom, example) in &context.atoms {
                    this.engine.begin(this.engine.budget.with_no_work_done());
                    let derived = this.derive_all(std::slice::from_ref(atom));
                    let checked = derived
                        .and_then(|own| this.engine.refuse_to_freeze("learning").map(|()| own));
                    atoms.push(
                        checked.map_err(|error| examples[example].blame(error, example))?[0]
                            .lineage,
                    );
                }
                let evidence = lineages(&this.evidence(&[])?);
                this.engine.refuse_to_freeze("learning")?;
                this.enter(Phase::Compiling);
                let (cells, likelihood) = (RefCell::new(&mut *cells), &mut likelihood);
                Compiler { evidence, atoms, examples, cells, likelihood }
                    .add(this, &context.cases())
            })?;
        }
        Ok((likelihood, observes))
    }

    /// The examples that decide the circuits. Those of the witnesses of several lists are the same as
    /// those of all their examples.
    pub(super) fn witnesses(&self, examples: &[&Observed]) -> Result<Vec<Observed>> {
        let mut positions = Vec::new();
        for context in self.contexts(examples, 0)?.iter().take(MOST_WITNESSED) {
            positions.extend(context.cases().iter().take(MOST_COMPILES).map(|own| own.1.example));
            positions.extend(context.atoms.iter().map(|atom| atom.1));
        }
        positions.sort_unstable();
        positions.dedup();
        Ok(positions.into_iter().map(|position| examples[position].clone()).collect())
    }

    fn contexts<'e>(
        &self,
        examples: &[&'e Observed],
        witnesses: usize,
    ) -> Result<Vec<Context<'e>>> {
        let (mut contexts, mut numbers) = (Vec::<Context<'e>>::new(), FxHashMap::default());
        let mut bytes = 0;
        for (position, example) in examples.iter().enumerate() {
            let weight = example.weight;
            if !(0.0..=1e100).contains(&weight) {
                let message = format!("the weight {weight} is not between 0 and 1e100");
                return Err(example.blame(Error::new(ErrorKind::Argument, message), position));
            }
            bytes += 100 + 12 * example.observations.len() + 50 * example.facts.len();
            self.engine.budget.fit(bytes)?;
            self.engine
                .budget
                .tick(50 + 20 * (example.observations.len() + example.facts.len()))?;
            if weight == 0.0 {
                continue;
            }
            let (forced, seen): (Vec<&Term>, Vec<&Term>) =
                example.observations.iter().partition(|own| self.as_intervention(own).is_some());
            let facts: Vec<_> =
                example.facts.iter().map(|(fact, p)| (fact, p.map(f64::to_bits))).collect();
            let number = *numbers.entry((forced, facts)).or_insert(contexts.len());
            contexts.extend(
                (number == contexts.len())
                    .then(|| Context { first: position, ..Context::default() }),
            );
            let weight = if position < witnesses { 0.0 } else { weight };
            contexts[number].add(&seen, Case { example: position, weight });
        }
        Ok(contexts)
    }

    /// Runs `work` with an example's facts and interventions.
    fn in_context<T>(
        &mut self,
        example: &Observed,
        position: usize,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.enter(Phase::Deriving);
        self.tidy()?;
        let blame = |error| example.blame(error, position);
        self.intervene(&example.observations).map_err(blame)?;
        let mut added = Vec::new();
        for (fact, probability) in &example.facts {
            let (predicate, args) = self.fact(fact).map_err(blame)?;
            added.extend(match *probability {
                None => Some(self.engine.add_certain(predicate, &args)),
                Some(p) => {
                    let serials =
                        self.engine.add_choice(&[(predicate, args, p)], false).map_err(blame)?;
                    self.engine.facts.params.fact(serials.start)?
                }
            });
        }
        let outcome = work(self);
        added.into_iter().for_each(|fact| self.engine.remove_fact(fact));
        outcome
    }

    /// The error for an example whose likelihood is zero, with the observations that are at fault.
    pub(super) fn impossible_example(&mut self, example: &Observed, position: usize) -> Error {
        let cause = self.in_context(example, position, |this| {
            this.engine.begin(this.engine.budget.with_no_work_done());
            let evidence = this.evidence(&example.observations)?;
            this.exactly(Vec::new(), &evidence)
        });
        let error = match cause {
            Err(error) if error.kind() == ErrorKind::ImpossibleEvidence => error,
            _ => Error::new(ErrorKind::ImpossibleEvidence, "the evidence is impossible"),
        };
        example.blame(error, position)
    }
}

impl<'e> Context<'e> {
    /// In the order of their first examples.
    fn cases(&self) -> Vec<(&Observations, Case)> {
        let mut cases: Vec<_> = self.cases.iter().map(|(seen, &case)| (seen, case)).collect();
        cases.sort_unstable_by_key(|own| own.1.example);
        cases
    }

    fn add(&mut self, observations: &[&'e Term], case: Case) {
        let number = |&observation: &&'e Term| {
            let atom = negated(observation).unwrap_or(observation);
            let number = *self.numbers.entry(atom).or_insert(self.atoms.len() as u32);
            self.atoms
                .extend((number as usize == self.atoms.len()).then_some((atom, case.example)));
            (number, negated(observation).is_none())
        };
        let mut seen: Observations = observations.iter().map(number).collect();
        seen.sort_unstable();
        seen.dedup();
        self.cases.entry(seen).or_insert(Case { weight: 0.0, ..case }).weight += case.weight;
    }
}

impl Compiler<'_> {
    fn add(&mut self, state: &mut State, cases: &[(&Observations, Case)]) -> Result<()> {
        // A row of observations cannot say that an atom is both true and false.
        let is_contradictory =
            |own: &(&Observations, Case)| own.0.windows(2).any(|pair| pair[0].0 == pair[1].0);
        if cases.len() < FEWEST_SHARING || cases.iter().any(is_contradictory) {
            return cases.iter().try_for_each(|own| self.add_alone(state, own));
        }
        if self.add_shared(state, cases)? {
            return Ok(());
        }
        let atoms =
            |own: &(&Observations, Case)| own.0.iter().map(|seen| seen.0).collect::<Vec<u32>>();
        let mut sorted = cases.to_vec();
        sorted.sort_by_cached_key(atoms);
        for shape in sorted.chunk_by(|a, b| atoms(a) == atoms(b)) {
            if !(FEWEST_SHARING..cases.len()).contains(&shape.len())
                || !self.add_shared(state, shape)?
            {
                shape.iter().try_for_each(|own| self.add_alone(state, own))?;
            }
        }
        Ok(())
    }

    fn add_alone(&mut self, state: &mut State, own: &(&Observations, Case)) -> Result<()> {
        if own.1.weight == 0.0 {
            return Ok(());
        }
        let tape = self.compile_alone(state, own)?;
        self.likelihood.add_single(tape, own.1, &state.engine.budget)
    }

    fn compile_alone(
        &self,
        state: &mut State,
        &(seen, case): &(&Observations, Case),
    ) -> Result<Tape> {
        let lineage = |&(atom, holds): &(u32, bool)| {
            if holds { self.atoms[atom as usize] } else { !self.atoms[atom as usize] }
        };
        let evidence = self.evidence.iter().copied().chain(seen.iter().map(lineage)).collect();
        let tape = self.compile(state, &Roots { evidence, ..Roots::default() });
        tape.map_err(|error| self.examples[case.example].blame(error, case.example))
    }

    fn compile(&self, state: &mut State, roots: &Roots) -> Result<Tape> {
        let budget = &state.engine.budget;
        let _held = budget.reserve(self.likelihood.bytes)?;
        let leaves = |choice| self.cells.borrow_mut().leaves(&state.engine, choice);
        let (tape, ledger) = state.compile_with(roots, &leaves, budget)?;
        state.stats.record(ledger, &tape);
        Ok(tape)
    }

    /// Adds one circuit for all these examples, if that is cheaper than one for each.
    fn add_shared(&mut self, state: &mut State, cases: &[(&Observations, Case)]) -> Result<bool> {
        let (mut work, mut slots) = (0, 0);
        let compiles = cases.len().min(MOST_COMPILES);
        let samples = [0, compiles / 2, compiles - 1];
        for sample in samples {
            let before = state.engine.budget.work();
            slots = slots.max(self.compile_alone(state, &cases[sample])?.slots());
            work += (state.engine.budget.work() - before + 2000) / samples.len();
        }
        let mut atoms: Vec<u32> =
            cases.iter().flat_map(|own| own.0.iter().map(|seen| seen.0)).collect();
        atoms.sort_unstable();
        atoms.dedup();
        let most = SLOTS_PER_SLOT * slots + work / WORK_PER_SLOT;
        if atoms.len() > most {
            return Ok(false);
        }
        let observables = atoms.iter().map(|&atom| self.atoms[atom as usize]).collect();
        let roots = Roots { goals: Vec::new(), evidence: self.evidence.clone(), observables };
        let allowance = work.saturating_mul(compiles);
        let tape = state.within(allowance, |state| self.compile(state, &roots))?;
        let Some(tape) = tape.filter(|tape| tape.slots() <= most) else { return Ok(false) };

        let cases: Vec<_> = cases.iter().filter(|own| own.1.weight > 0.0).collect();
        state.engine.budget.fit(self.likelihood.bytes + 2 * cases.len() * atoms.len())?;
        let columns: FxHashMap<u32, usize> = atoms.iter().copied().zip(0..).collect();
        let mut table = vec![None; cases.len() * atoms.len()];
        for (row, own) in table.chunks_mut(atoms.len()).zip(&cases) {
            own.0.iter().for_each(|(atom, holds)| row[columns[atom]] = Some(*holds));
        }
        let cases: Vec<Case> = cases.iter().map(|own| own.1).collect();
        self.likelihood.add_batch(&tape, &table, &cases, &state.engine.budget).map(|()| true)
    }
}
