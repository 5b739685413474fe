//! The strategy with the greatest expected utility, by branch and bound.
//!
//! Submodular terms lie below their tangents at two corners of what is allowed: where no free decision
//! is taken, and where all are. Some have a [`Relaxation`] too.
//! Other terms have their [`Envelope`]. Each sum of such bounds is linear,
//! so it also shows the values that no better strategy has.
//!
//! Bounds cut little until the best strategy so far is a good one, so that is improved by local search
//! before each branching.

use super::relaxation::Relaxation;
use super::terms::{Envelope, Linear, Terms};
use super::{Space, TIE};
use crate::error::Result;
use crate::limits::Budget;

/// A value for each decision, and the expected utility.
pub(crate) struct Best {
    pub assignment: Vec<usize>,
    pub utility: f64,
    /// What another strategy must gain to be better.
    margin: f64,
    /// Whether local search has done what it can for it.
    is_polished: bool,
}

/// The best strategy, unless each makes the evidence impossible. No decision may matter to the
/// evidence if there are `submodular` terms. `efficacies` is for their
/// [`Relaxation`], and `floor` is below any expected utility.
pub(crate) fn best_strategy(
    submodular: Option<Terms>,
    efficacies: &[(usize, f64)],
    others: Terms,
    floor: f64,
    space: &Space,
    budget: &Budget,
) -> Result<Option<Best>> {
    let _held = budget.reserve(others.bytes() + submodular.as_ref().map_or(0, Terms::bytes))?;
    let relaxation = Relaxation::new(efficacies);
    let mut search = Search { submodular, relaxation, others, floor, space, budget, best: None };
    space.search(budget, |allowed| search.visit(allowed))?;
    search.drop_idle_decisions()?;
    Ok(search.best)
}

struct Search<'a> {
    submodular: Option<Terms>,
    relaxation: Relaxation,
    others: Terms,
    floor: f64,
    space: &'a Space,
    budget: &'a Budget,
    best: Option<Best>,
}

/// Bounds on how far a strategy can be above the target.
struct Bounds {
    /// From the other terms' tangent, with the submodular terms' at the lower and the upper corner.
    tangents: [Linear; 2],
    /// Whether what a change of one decision adds lies between their gains.
    enclose_gains: bool,
    /// The same, from the other terms' ceiling.
    ceilings: [Linear; 2],
    relaxed: Option<Linear>,
}

impl Search<'_> {
    fn target(&self) -> f64 {
        self.best.as_ref().map_or(self.floor, |best| best.utility + best.margin)
    }

    fn visit(&mut self, allowed: &mut [bool]) -> Result<Option<usize>> {
        let space = self.space;
        loop {
            let Some(bounds) = self.bounds(allowed)? else { return Ok(None) };
            let both = bounds.tangents[0].plus(&bounds.tangents[1]);
            let mut guess: Vec<usize> =
                space.variables().map(|own| space.best(own, allowed, &both.gains)).collect();
            for (variable, extent) in self.relaxation.extents(space, allowed) {
                guess[variable] = space.values(variable).start + usize::from(extent > 0.5);
            }
            let target = self.target();
            if let Some(found) = self.evaluate(guess.clone())?.filter(|own| own.utility > target) {
                self.best = Some(found);
                continue;
            }
            match self.narrow(&bounds, allowed) {
                None => return Ok(None),
                Some(true) => {}
                Some(false) if self.polish()? => {}
                Some(false) => {
                    return Ok(self.most_doubtful(&bounds, allowed).map(|own| guess[own]));
                }
            }
        }
    }

    fn bounds(&mut self, allowed: &[bool]) -> Result<Option<Bounds>> {
        let (space, budget, target) = (self.space, self.budget, self.target());
        let Some(Envelope { tangent, is_exact, ceiling }) =
            self.others.envelope(space, allowed, target, budget)?
        else {
            return Ok(None);
        };
        let corner = |is_upper: bool| {
            let end = |variable| {
                let mut values = space.among(variable, allowed);
                if is_upper { values.last() } else { values.next() }
            };
            let taken = space.only(&space.variables().filter_map(end).collect::<Vec<_>>());
            taken.into_iter().map(f64::from).collect::<Vec<f64>>()
        };
        let nothing = || Linear { constant: 0.0, gains: vec![0.0; allowed.len()] };
        let (mut corners, mut relaxed) = ([nothing(), nothing()], None);
        if let Some(terms) = &mut self.submodular {
            let lower = corner(false);
            corners = [terms.tangent_at(&lower, budget)?, terms.tangent_at(&corner(true), budget)?];
            relaxed = self.relaxation.bound(
                terms,
                &tangent,
                (&lower, &corners[0]),
                (space, allowed),
                budget,
            )?;
        }
        let [tangents, ceilings] =
            [tangent, ceiling].map(|own| corners.each_ref().map(|corner| corner.plus(&own)));
        Ok(Some(Bounds { tangents, enclose_gains: is_exact, ceilings, relaxed }))
    }

    /// Forbids what the bounds rule out, and tells if there was any, unless that is everything.
    fn narrow(&self, bounds: &Bounds, allowed: &mut [bool]) -> Option<bool> {
        let (space, before) = (self.space, allowed.to_vec());
        for bound in bounds.tangents.iter().chain(&bounds.ceilings).chain(&bounds.relaxed) {
            let room = bound.greatest(space, allowed);
            if room <= 0.0 {
                return None;
            }
            // A bound that has overflowed tells nothing.
            for variable in space.variables().filter(|_| room.is_finite()) {
                let most = bound.gains[space.best(variable, allowed, &bound.gains)];
                space
                    .values(variable)
                    .for_each(|own| allowed[own] &= most - bound.gains[own] < room);
            }
        }
        // A value that is best at both corners is best everywhere between them (Cherenin's rules).
        for variable in space.variables().filter(|_| bounds.enclose_gains) {
            let [lower, upper] =
                bounds.tangents.each_ref().map(|own| space.best(variable, allowed, &own.gains));
            if lower == upper {
                space.fix(lower, allowed);
            }
        }
        Some(*allowed != before)
    }

    /// The free decision that matters most even at the corner where it matters less.
    fn most_doubtful(&self, bounds: &Bounds, allowed: &[bool]) -> Option<usize> {
        let space = self.space;
        let spread = |variable: usize, bound: &Linear| {
            let gains = space.among(variable, allowed).map(|value| bound.gains[value]);
            gains.clone().fold(f64::MIN, f64::max) - gains.fold(f64::MAX, f64::min)
        };
        let doubt =
            |&own: &usize| spread(own, &bounds.tangents[0]).min(spread(own, &bounds.tangents[1]));
        // Where a relaxation leaves it half taken, settling it lowers that bound the most.
        let mut halves = vec![1.0; space.variables().len()];
        for (variable, extent) in self.relaxation.extents(space, allowed) {
            halves[variable] = 0.01 + 4.0 * extent * (1.0 - extent);
        }
        let doubt = |own: &usize| doubt(own) * halves[*own];
        let free = space.variables().rev().filter(|&variable| space.is_free(variable, allowed));
        free.max_by(|a, b| doubt(a).total_cmp(&doubt(b)))
    }

    /// Changes one decision of the best strategy, or leaves one and changes another, for as long as that
    /// gains. Tells whether it has.
    fn polish(&mut self) -> Result<bool> {
        let is_due = |best: &mut Best| self.submodular.is_some() && !best.is_polished;
        let Some(mut best) = self.best.take_if(is_due) else { return Ok(false) };
        let (start, count) = (best.utility, best.assignment.len());
        let (possible, mut failures) = (self.space.possible(), 0);
        // The turn after the last decision's leaves none.
        for left in (0..=count).rev().cycle() {
            let mut changed = best.assignment.clone();
            if left < count {
                changed[left] = self.space.among(left, &possible).next().unwrap_or(changed[left]);
            }
            let is_new = left == count || changed != best.assignment;
            let found = if is_new { self.after_best_change(changed, &possible)? } else { None };
            match found.filter(|own| own.utility > best.utility + best.margin) {
                Some(better) => (best, failures) = (better, 0),
                None if failures == count => break,
                None => failures += 1,
            }
        }
        let has_gained = best.utility > start;
        self.best = Some(Best { is_polished: true, ..best });
        Ok(has_gained)
    }

    /// The utility is linear in any one decision, so its tangent tells what each change gains.
    fn after_best_change(
        &mut self,
        mut assignment: Vec<usize>,
        possible: &[bool],
    ) -> Result<Option<Best>> {
        let space = self.space;
        let point: Vec<f64> = space.only(&assignment).into_iter().map(f64::from).collect();
        let mut tangent = self.others.tangent_at(&point, self.budget)?;
        if let Some(terms) = &mut self.submodular {
            tangent = tangent.plus(&terms.tangent_at(&point, self.budget)?);
        }
        let gain =
            |value: usize| tangent.gains[value] - tangent.gains[assignment[space.owner(value)]];
        let changes = space.variables().map(|own| space.best(own, possible, &tangent.gains));
        if let Some(value) = changes.max_by(|&a, &b| gain(a).total_cmp(&gain(b))) {
            assignment[space.owner(value)] = value;
        }
        self.evaluate(assignment)
    }

    fn evaluate(&mut self, assignment: Vec<usize>) -> Result<Option<Best>> {
        let (taken, mut utility, mut size) = (self.space.only(&assignment), 0.0, 0.0);
        for terms in self.submodular.iter_mut().chain([&mut self.others]) {
            let Some(own) = terms.evaluate(&taken, self.budget)? else { return Ok(None) };
            (utility, size) = (utility + own[0], size + own[1]);
        }
        Ok(Some(Best { assignment, utility, margin: TIE * size, is_polished: false }))
    }

    /// Gives each decision in turn its first value, where that is as good.
    fn drop_idle_decisions(&mut self) -> Result<()> {
        let Some(mut best) = self.best.take() else { return Ok(()) };
        let (least, possible) = (best.utility - best.margin, self.space.possible());
        for variable in self.space.variables().rev() {
            let first = self.space.among(variable, &possible).next();
            if let Some(first) = first.filter(|&first| first != best.assignment[variable]) {
                let mut other = best.assignment.clone();
                other[variable] = first;
                best = self.evaluate(other)?.filter(|own| own.utility >= least).unwrap_or(best);
            }
        }
        self.best = Some(best);
        Ok(())
    }
}
