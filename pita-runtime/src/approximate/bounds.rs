//! Guaranteed bounds: exact inference on ever more of the variables.
//!
//! Leave some variables unknown, and a literal is surely true in some worlds, surely false in
//! others, and open in the rest. The weights of "surely true" and "not surely false" bound its
//! probability, with negation too, and the fewer variables are left the easier they are to compute.

use std::fmt;
use std::time::{Duration, Instant};

use super::certificates::rank;
use crate::error::Result;
use crate::formula::{Formula, Gate, Lit, Op};
use crate::limits::Budget;
use crate::wide::Wide;

/// An interval that is certain to hold a probability. See [`Model::bounds`](crate::Model::bounds).
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("lawn.pl", "0.25::rain. 0.5::hose. wet :- rain ; hose.").load()?;
/// let bounds = model.bounds(model.goal("wet")?, std::time::Duration::from_secs(1))?;
/// assert!((bounds.lower..=bounds.upper).contains(&0.625));
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Bounds {
    /// The probability is at least this.
    pub lower: f64,
    /// The probability is at most this.
    pub upper: f64,
}

impl Bounds {
    /// What holds of any probability.
    pub(crate) const NONE: Self = Self { lower: 0.0, upper: 1.0 };

    /// Rounds outwards where `f64` has too few digits, or none, for a tiny probability.
    pub(crate) fn between(lower: Wide, upper: Wide) -> Self {
        let is_tiny = |bound: Wide| !bound.is_zero() && bound.to_f64() < f64::MIN_POSITIVE;
        let (low, high) = (lower.to_f64(), upper.to_f64());
        Self {
            lower: if is_tiny(lower) { low.next_down().max(0.0) } else { low },
            upper: if is_tiny(upper) { high.next_up() } else { high },
        }
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "between {} and {}", self.lower, self.upper)
    }
}

/// More than the rounding error of exact inference.
const MARGIN: f64 = 1e-12;

/// Gives the weight of the worlds in which a formula's one root is true, and of those in which it
/// is undefined.
pub(crate) type Exact<'a> = &'a dyn Fn(Formula, &Budget) -> Result<[Wide; 2]>;

/// One bound on one literal.
struct Task {
    lit: Lit,
    upper: bool,
    bound: Wide,
    ranking: Vec<u32>,
    /// The most variables that it has been solved with, and the fewest that took too long.
    solved: Option<usize>,
    failed: usize,
    spent: Duration,
}

impl Task {
    /// The number of variables to try next. The cost can rise steeply, so the steps are small.
    fn next(&self) -> Option<usize> {
        let next = self
            .solved
            .map_or(4, |solved| (solved + solved / 6 + 4).min(solved.midpoint(self.failed)))
            .min(self.ranking.len());
        (next < self.failed && Some(next) > self.solved).then_some(next)
    }
}

/// Bounds a formula's first root given the others, until `end`. `weights` are the variables'.
pub(crate) fn tighten(
    mut formula: Formula,
    weights: &[Vec<f64>],
    exact: Exact<'_>,
    end: Instant,
    budget: &Budget,
) -> Result<Bounds> {
    // Given evidence, the goal's probability is a / (a + b) for the weights of these two.
    let (goal, evidence) = (formula.roots[0], formula.roots[1..].to_vec());
    let cases = if evidence.is_empty() { vec![goal] } else { vec![goal, !goal] };
    formula.roots = cases
        .into_iter()
        .map(|case| formula.add(Op::And, &[&evidence[..], &[case]].concat()))
        .collect();
    let formula = formula.sorted(budget)?.0;
    let _held = budget.reserve(formula.bytes() + formula.variables.len() * 16)?;

    let (start, left) = (Instant::now(), || end.saturating_duration_since(Instant::now()));
    let mut tasks = Vec::new();
    for (lit, upper) in formula.roots.iter().flat_map(|&lit| [(lit, false), (lit, true)]) {
        let ranking = if left().is_zero() {
            Vec::new()
        } else {
            let ranking = rank(&formula, lit.negated_if(upper), weights, left() / 16, budget);
            budget.settle(ranking)?.unwrap_or_default()
        };
        tasks.push(Task {
            lit,
            upper,
            bound: if upper { Wide::ONE } else { Wide::ZERO },
            ranking,
            solved: None,
            failed: usize::MAX,
            spent: Duration::ZERO,
        });
    }
    while let open @ 1.. = tasks.iter().filter(|task| task.next().is_some()).count()
        && !left().is_zero()
    {
        // The bound that has had the least time goes next.
        let steps = tasks.iter_mut().filter_map(|task| Some((task.next()?, task)));
        let Some((count, task)) = steps.min_by_key(|step| step.1.spent) else { break };
        let began = Instant::now();
        let millis = |time: Duration| time.as_millis() as usize;
        budget.advance(millis(start.elapsed()), millis(start.elapsed() + left()));
        let share = budget.within(left() / open.min(3) as u32);
        let relaxed = relax(&formula, task.lit, task.upper, &task.ranking[..count], &share);
        match budget.settle(relaxed.and_then(|relaxed| exact(relaxed, &share)))? {
            Some([holds, undefined]) => {
                task.bound = if task.upper { holds + undefined } else { holds };
                task.solved = Some(count);
            }
            None => task.failed = count,
        }
        task.spent += began.elapsed();
    }
    let share = |own: Wide, other: Wide, otherwise: Wide| {
        if (own + other).is_zero() { otherwise } else { own / (own + other) }
    };
    let (lower, upper) = match tasks.iter().map(|task| task.bound).collect::<Vec<_>>()[..] {
        [least, most, other_least, other_most] => {
            (share(least, other_most, Wide::ZERO), share(most, other_least, Wide::ONE))
        }
        ref alone => (alone[0], alone[1]),
    };
    let Bounds { lower, upper } = Bounds::between(lower, upper);
    Ok(Bounds {
        lower: (lower * (1.0 - MARGIN)).min(1.0),
        upper: (upper * (1.0 + MARGIN)).min(1.0),
    })
}

/// The simplified formula for `lit` being surely true, or with `upper` not surely false, when only the `kept`
/// variables are known. Each gate becomes one of each kind, and a negation reads the other kind.
fn relax(
    formula: &Formula,
    lit: Lit,
    upper: bool,
    kept: &[u32],
    budget: &Budget,
) -> Result<Formula> {
    let _room = budget.reserve(formula.room(36, 12) + formula.variables.len() * 9)?;
    let mut is_kept = vec![false; formula.variables.len()];
    kept.iter().for_each(|&var| is_kept[var as usize] = true);
    let read = |lit: Lit, upper: bool| {
        let upper = upper != lit.is_negated();
        let gate = match formula.pick(lit.gate()) {
            Some((var, _)) if !is_kept[var as usize] => Lit::FALSE.negated_if(upper),
            Some(_) => Lit::of(2 * lit.gate() + 1),
            None => Lit::of(2 * lit.gate() + 1 + usize::from(upper)),
        };
        gate.negated_if(lit.is_negated())
    };
    let (mut relaxed, mut inputs) = (Formula::new(formula.variables.clone()), Vec::new());
    for (gate, upper) in (0..formula.gates.len()).flat_map(|gate| [(gate, false), (gate, true)]) {
        budget.pace(gate)?;
        inputs.clear();
        inputs.extend(formula.inputs(gate).iter().map(|&input| read(input, upper)));
        match formula.gates[gate] {
            Gate::Pick { var, value } => relaxed.add_pick(var, value),
            Gate::Join { op, .. } => relaxed.add(op, &inputs),
        };
    }
    relaxed.roots = vec![read(lit, upper)];
    relaxed.simplified(budget)
}
