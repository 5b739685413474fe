//! Frontier-based search: deciding the switches in order, and merging worlds with the same future.

use std::collections::BTreeMap;

use hashbrown::HashTable;

use super::debts::Owing;
use super::graph::Outcome;
use super::marks::Joining;
use super::matrix::{Reaching, Row};
use super::moves::Moves;
use super::stages::{Effect, MOST_SLOTS, Stage, Stages};
use crate::circuit::builder::{Builder, Value};
use crate::error::Result;
use crate::limits::Budget;

/// All that the future needs to know of the switches so far.
pub(super) trait State: Copy + PartialEq {
    fn hash(&self) -> u64;
}

/// How states follow from each other, for one kind of target.
pub(super) trait Rule {
    type State: State;

    fn start(&self) -> Self::State;

    fn begin_stage(&mut self) {}

    /// The next state, or the outcome if that is settled. After the last stage it always is.
    fn next(
        &mut self,
        state: &Self::State,
        stage: &Stage,
        effect: &Effect,
    ) -> Result<Self::State, Outcome>;

    fn bytes(&self) -> usize {
        0
    }
}

/// The distinct states between two stages, each with the weight of its worlds.
pub(super) struct Layer<S> {
    pub states: Vec<(S, Value)>,
    index: HashTable<u32>,
}

impl<S: State> Layer<S> {
    pub fn new() -> Self {
        Self { states: Vec::new(), index: HashTable::new() }
    }

    /// The position of a state, which has no weight if it is new.
    #[inline(always)]
    pub fn number(&mut self, state: S) -> usize {
        let state_at = |&i: &u32| &self.states[i as usize].0;
        let entry =
            self.index.entry(state.hash(), |i| *state_at(i) == state, |i| state_at(i).hash());
        let number = *entry.or_insert(self.states.len() as u32).get() as usize;
        if number == self.states.len() {
            self.states.push((state, Value::ZERO));
        }
        number
    }

    /// Left to itself, a large index would grow without a look at the clock.
    pub fn make_room(&mut self, more: usize, budget: &Budget) -> Result<()> {
        if self.index.len() >= 1 << 18 && self.index.len() + more > self.index.capacity() {
            self.index = HashTable::with_capacity(2 * self.index.capacity());
            for (number, (state, _)) in self.states.iter().enumerate() {
                budget.pace(number)?;
                let hash_at = |&i: &u32| self.states[i as usize].0.hash();
                self.index.insert_unique(state.hash(), number as u32, hash_at);
            }
        }
        Ok(())
    }

    /// Hands its states over in exchange for ones that are done with, and starts afresh.
    pub fn hand_over(&mut self, states: &mut Vec<(S, Value)>) {
        std::mem::swap(states, &mut self.states);
        self.states.clear();
        self.index.clear();
    }

    /// Its memory as it doubles, and that of the layer before it.
    pub fn bytes(&self, before: &Vec<(S, Value)>) -> usize {
        (before.capacity() + self.states.capacity() * 2) * (size_of::<(S, Value)>() + 8)
    }
}

/// How many states may be taken through a stage between two looks at the limits.
pub(super) fn stride(stage: &Stage) -> usize {
    (4096 / stage.cases.len()).clamp(1, 128)
}

/// The weight of each outcome.
pub(super) fn run(
    stages: &Stages,
    has_marks: bool,
    builder: &mut Builder,
    budget: &Budget,
) -> Result<BTreeMap<Outcome, Value>> {
    match stages.slots {
        ..=8 => run_as::<u8, 8>(stages, has_marks, builder, budget),
        9..=16 => run_as::<u16, 16>(stages, has_marks, builder, budget),
        _ => run_as::<u32, MOST_SLOTS>(stages, has_marks, builder, budget),
    }
}

fn run_as<R: Row, const N: usize>(
    stages: &Stages,
    has_marks: bool,
    builder: &mut Builder,
    budget: &Budget,
) -> Result<BTreeMap<Outcome, Value>> {
    if has_marks {
        sweep(Joining::<R, N>::new(stages.aim), stages, builder, budget)
    } else if stages.aim.debts != 0 {
        sweep(Owing::<R, N>::new(stages.aim, false), stages, builder, budget)
    } else {
        sweep(Reaching::<R, N>::new(stages.aim), stages, builder, budget)
    }
}

/// Carries the weight of each state forwards. If instead the circuit has inputs and there is one
/// target, it records the moves and weighs them backwards, which takes fewer nodes.
#[inline(never)]
fn sweep<K: Rule>(
    mut rule: K,
    stages: &Stages,
    builder: &mut Builder,
    budget: &Budget,
) -> Result<BTreeMap<Outcome, Value>> {
    let targets = (stages.aim.vertices | stages.aim.debts).count_ones();
    let mut moves = (targets == 1 && stages.has_inputs()).then(Moves::default);
    let mut outcomes = BTreeMap::new();
    let mut states = vec![(rule.start(), Value::ONE)];
    let (mut next, mut results) = (Layer::new(), Vec::new());
    for (position, stage) in stages.stages.iter().enumerate() {
        budget.advance(position, stages.stages.len());
        rule.begin_stage();
        moves.iter_mut().for_each(|moves| moves.begin(stage.cases.iter().map(|case| case.weight)));
        for chunk in states.chunks(stride(stage)) {
            budget.tick(chunk.len() * stage.cases.len() * 10)?;
            let held = builder.bytes() + rule.bytes() + moves.as_ref().map_or(0, Moves::bytes);
            budget.fit(next.bytes(&states) + held)?;
            next.make_room(chunk.len() * stage.cases.len(), budget)?;
            // Computing and looking up are separate loops, so that neither waits for the other.
            results.clear();
            for effect in &stage.cases {
                follow(&mut rule, chunk, stage, effect, &mut results);
            }
            for (position, (_, weight)) in chunk.iter().enumerate() {
                let own = || results[position..].iter().step_by(chunk.len());
                let is_idle = moves.is_none() && own().skip(1).all(|it| *it == results[position]);
                let mut last: Option<(&Result<K::State, Outcome>, _)> = None;
                for (result, effect) in own().zip(&stage.cases) {
                    let number = match last {
                        Some((known, number)) if known == result => number,
                        _ => result.as_ref().map(|it| next.number(*it) as u32).map_err(|it| *it),
                    };
                    last = Some((result, number));
                    if let Some(moves) = &mut moves {
                        moves.push(number);
                        continue;
                    }
                    let sum = match number {
                        Ok(number) => &mut next.states[number as usize].1,
                        Err(outcome) => outcomes.entry(outcome).or_insert(Value::ZERO),
                    };
                    let factor = if is_idle { Value::ONE } else { effect.weight };
                    *sum = builder.add_product(*sum, *weight, factor);
                    if is_idle {
                        break;
                    }
                }
            }
        }
        next.hand_over(&mut states);
    }
    debug_assert!(states.is_empty(), "the last stage settles every state");
    drop((states, next, rule));
    moves.map_or(Ok(outcomes), |moves| moves.weigh(builder, budget))
}

/// Appends what one case makes of each state.
#[inline(never)]
fn follow<K: Rule>(
    rule: &mut K,
    states: &[(K::State, Value)],
    stage: &Stage,
    effect: &Effect,
    results: &mut Vec<Result<K::State, Outcome>>,
) {
    results.extend(states.iter().map(|(state, _)| rule.next(state, stage, effect)));
}
