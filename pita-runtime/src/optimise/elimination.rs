//! The best values of loosely coupled decisions, by eliminating one after another (Bertelè and
//! Brioschi's nonserial dynamic programming).
//!
//! Each term becomes a table over its scope. Decisions that share no table are varied together, so a
//! few passes over the tape fill all tables, however many decisions there are.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::{Space, TIE, Terms};
use crate::error::Result;
use crate::limits::Budget;

/// A search takes about so many passes even over a few decisions.
const FEW_PASSES: usize = 64;
/// The most passes, and so the most entries of a table.
const MOST_PASSES: usize = 1 << 12;

/// An expected utility, and the same with no utility negative, which says what a tie is.
type Worth = [f64; 2];

/// How one decision is eliminated.
struct Step {
    decision: usize,
    /// Those that are eliminated later, and that its best value depends on.
    later: Vec<usize>,
    /// Its digit in the number of a pass.
    stride: usize,
    radix: usize,
}

/// The steps for one group of decisions, in order.
pub(crate) struct Elimination {
    steps: Vec<Step>,
    passes: usize,
}

/// The values that each decision can take. A *setting* has a position among those for each decision.
pub(crate) struct Options(Vec<Vec<usize>>);

impl Options {
    pub fn of(space: &Space) -> Self {
        let possible = space.possible();
        Self(space.variables().map(|own| space.among(own, &possible).collect()).collect())
    }

    /// The assignment in which each decision has its first value.
    pub fn first(&self) -> Vec<usize> {
        self.0.iter().map(|values| values[0]).collect()
    }

    fn count(&self, decision: usize) -> usize {
        self.0[decision].len()
    }

    fn entries(&self, scope: impl IntoIterator<Item = usize>) -> usize {
        scope.into_iter().fold(1, |entries, own| entries.saturating_mul(self.count(own)))
    }

    fn entry(&self, scope: &[usize], setting: &[usize]) -> usize {
        scope.iter().rfold(0, |entry, &own| entry * self.count(own) + setting[own])
    }

    /// The inverse of [`Self::entry`].
    fn set(&self, scope: &[usize], mut entry: usize, setting: &mut [usize]) {
        for &own in scope {
            (setting[own], entry) = (entry % self.count(own), entry / self.count(own));
        }
    }

    fn assignment(&self, setting: &[usize]) -> Vec<usize> {
        self.0.iter().zip(setting).map(|(values, &position)| values[position]).collect()
    }
}

impl Elimination {
    /// The plan for these decisions, in ascending order, and the scopes of their terms. There is none
    /// if it would come near to listing the strategies.
    pub fn plan<'a>(
        decisions: &[usize],
        scopes: impl Iterator<Item = &'a [usize]>,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let Some(mut steps) = order(decisions, scopes, options, budget)? else { return Ok(None) };
        let passes = give_digits(&mut steps, decisions, options);
        let strategies = options.entries(decisions.iter().copied());
        let pays = passes <= FEW_PASSES || passes <= MOST_PASSES && passes * passes <= strategies;
        Ok(pays.then_some(Self { steps, passes }))
    }
}

/// Takes the decision with the smallest table each time, unless that is too large.
fn order<'a>(
    decisions: &[usize],
    scopes: impl Iterator<Item = &'a [usize]>,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Vec<Step>>> {
    let mut neighbours = vec![BTreeSet::new(); decisions.len()];
    let place = |decision: usize| place_among(decisions, decision);
    for scope in scopes {
        scope.iter().for_each(|&own| neighbours[place(own)].extend(scope));
        budget.tick(10 + 10 * scope.len() * scope.len())?;
    }
    // A decision with very many neighbours is not counted to the end each time that it loses one.
    let size = |scope: &BTreeSet<usize>| options.entries(scope.iter().copied().take(64));
    let mut queue: BinaryHeap<_> =
        neighbours.iter().zip(decisions).map(|(scope, &own)| Reverse((size(scope), own))).collect();
    let (mut steps, mut is_done) = (Vec::new(), vec![false; decisions.len()]);
    while let Some(Reverse((entries, decision))) = queue.pop() {
        if is_done[place(decision)] || entries != size(&neighbours[place(decision)]) {
            continue;
        }
        if entries > MOST_PASSES {
            return Ok(None);
        }
        is_done[place(decision)] = true;
        let mut later = std::mem::take(&mut neighbours[place(decision)]);
        later.remove(&decision);
        for &other in &later {
            let scope = &mut neighbours[place(other)];
            scope.remove(&decision);
            scope.extend(&later);
            queue.push(Reverse((size(scope), other)));
        }
        budget.tick(100 + 20 * later.len() * later.len())?;
        steps.push(Step { decision, later: Vec::from_iter(later), stride: 1, radix: 1 });
    }
    Ok(Some(steps))
}

fn place_among(decisions: &[usize], decision: usize) -> usize {
    decisions.binary_search(&decision).expect("a scope lies within one group")
}

/// Colours the decisions so that those of one table differ, and makes each colour a digit of the
/// number of a pass. Returns how many passes there are.
fn give_digits(steps: &mut [Step], decisions: &[usize], options: &Options) -> usize {
    let (mut colours, mut radices) = (vec![0; decisions.len()], Vec::new());
    let place = |decision: usize| place_among(decisions, decision);
    for step in steps.iter().rev() {
        let is_taken = |colour| step.later.iter().any(|&own| colours[place(own)] == colour);
        let colour = (0..radices.len()).find(|&own| !is_taken(own)).unwrap_or(radices.len());
        radices.resize(radices.len().max(colour + 1), 1);
        radices[colour] = options.count(step.decision).max(radices[colour]);
        colours[place(step.decision)] = colour;
    }
    let product = |radices: &[usize]| radices.iter().copied().fold(1, usize::saturating_mul);
    for step in steps {
        let colour = colours[place(step.decision)];
        (step.stride, step.radix) = (product(&radices[..colour]), radices[colour]);
    }
    product(&radices)
}

struct Table<'a> {
    scope: &'a [usize],
    worths: Vec<Worth>,
}

/// The best assignment and its expected utility, unless the evidence is impossible. `scopes` has those
/// of the terms, which the plans must cover. No decision may matter to the evidence.
pub(crate) fn eliminate(
    plans: &[Elimination],
    mut terms: Terms,
    scopes: &[&[usize]],
    (space, options): (&Space, &Options),
    budget: &Budget,
) -> Result<Option<(Vec<usize>, f64)>> {
    let steps: Vec<&Step> = plans.iter().flat_map(|plan| &plan.steps).collect();
    let all = scopes.iter().copied().chain(steps.iter().map(|step| &step.later[..]));
    let bytes = all.map(|scope| 100 + 24 * options.entries(scope.iter().copied())).sum::<usize>();
    let _held = budget.reserve(bytes + terms.bytes())?;
    let Some(tables) = tabulate(plans, &mut terms, scopes, (space, options), budget)? else {
        return Ok(None);
    };

    // A table waits for the first of its decisions to be eliminated, or for the end.
    let mut ranks = vec![steps.len(); space.variables().len()];
    steps.iter().enumerate().for_each(|(rank, step)| ranks[step.decision] = rank);
    let bucket = |scope: &[usize]| scope.iter().map(|&own| ranks[own]).min().unwrap_or(steps.len());
    let mut buckets: Vec<Vec<Table<'_>>> = (0..=steps.len()).map(|_| Vec::new()).collect();
    tables.into_iter().for_each(|table| buckets[bucket(table.scope)].push(table));
    let (mut setting, mut answers) = (vec![0; ranks.len()], Vec::new());
    for (rank, step) in steps.iter().enumerate() {
        let tables = std::mem::take(&mut buckets[rank]);
        let (best, worths) = maximise(step, &tables, options, &mut setting, budget)?;
        buckets[bucket(&step.later)].push(Table { scope: &step.later, worths });
        answers.push(best);
    }
    for (step, best) in steps.iter().zip(&answers).rev() {
        setting[step.decision] = best[options.entry(&step.later, &setting)];
    }
    Ok(Some((options.assignment(&setting), sum(&buckets[steps.len()], options, &setting)[0])))
}

/// The table of each term, unless the evidence is impossible.
fn tabulate<'a>(
    plans: &[Elimination],
    terms: &mut Terms,
    scopes: &[&'a [usize]],
    (space, options): (&Space, &Options),
    budget: &Budget,
) -> Result<Option<Vec<Table<'a>>>> {
    let blank = |&scope: &&'a [usize]| Table {
        scope,
        worths: vec![[0.0; 2]; options.entries(scope.iter().copied())],
    };
    let mut tables: Vec<Table<'a>> = scopes.iter().map(blank).collect();
    let mut setting = vec![0; space.variables().len()];
    for pass in 0..plans.iter().map(|plan| plan.passes).max().unwrap_or(1) {
        for step in plans.iter().flat_map(|plan| &plan.steps) {
            setting[step.decision] = pass / step.stride % step.radix % options.count(step.decision);
        }
        let taken = space.only(&options.assignment(&setting));
        let Some(worths) = terms.each(&taken, budget)? else { return Ok(None) };
        for (table, worth) in tables.iter_mut().zip(worths) {
            table.worths[options.entry(table.scope, &setting)] = [worth, worth.abs()];
        }
        budget.tick(10 * (taken.len() + tables.len()))?;
    }
    Ok(Some(tables))
}

/// For each setting of the later decisions: the first best option of this one, and its worth.
fn maximise(
    step: &Step,
    tables: &[Table<'_>],
    options: &Options,
    setting: &mut [usize],
    budget: &Budget,
) -> Result<(Vec<usize>, Vec<Worth>)> {
    let (mut answers, mut worths) = (Vec::new(), Vec::new());
    for entry in 0..options.entries(step.later.iter().copied()) {
        options.set(&step.later, entry, setting);
        let each = (0..options.count(step.decision)).map(|option| {
            setting[step.decision] = option;
            (option, sum(tables, options, setting))
        });
        let is_better = |own: Worth, best: Worth| own[0] > best[0] + TIE * best[1];
        let best = each.reduce(|best, own| if is_better(own.1, best.1) { own } else { best });
        let (option, worth) = best.expect("a decision has a value");
        answers.push(option);
        worths.push(worth);
        budget.tick(10 * options.count(step.decision) * (1 + tables.len()))?;
    }
    Ok((answers, worths))
}

fn sum(tables: &[Table<'_>], options: &Options, setting: &[usize]) -> Worth {
    let worths = tables.iter().map(|table| table.worths[options.entry(table.scope, setting)]);
    worths.fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]])
}
