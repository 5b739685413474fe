//! Reading rules out of the lineage graph. It gives up on a cycle, and on a choice that no one rule owns.

use super::claims::{Claims, Derivation, Place};
use crate::error::Result;
use crate::formula::{Formula, Lit, Op};
use crate::limits::Budget;
use crate::lineage::{Graph, Lineage, Node, Origin};
use crate::lists::Lists;
use crate::reserve::bytes_of;
use crate::solve::Roots;
use crate::solve::network::rules::Rules;

/// The marks of atoms. Any other is the atom's literal.
const UNSEEN: u32 = 0;
const ON_PATH: u32 = u32::MAX;

/// A longer body is no row of a table.
const LONGEST_BODY: usize = 64;
/// After so many derivations it shows whether they share their choices.
const SAMPLE: usize = 1 << 12;

/// The rules of some lineages.
pub(super) struct Read {
    /// It has the roots and a gate for each atom, but no gate has inputs.
    pub formula: Formula,
    pub rules: Rules,
    /// For each rule, its choice or its chain of switches.
    pub sources: Lists<u32>,
}

pub(super) struct Reader<'g> {
    graph: &'g Graph,
    claims: Claims<'g>,
    formula: Formula,
    /// For each atom, how many derivations it has, and those of all atoms.
    counts: Vec<u32>,
    derivations: usize,
    /// Whether any lineages are read that can be, however unlike a network they are.
    is_forced: bool,
    /// The atoms that are yet to be numbered, each below those that it reads.
    waiting: Vec<Lineage>,
    /// The derivations of the atom at hand, and their parts.
    parsed: Vec<Parsed>,
    bodies: Vec<Lit>,
    denials: Vec<Lineage>,
    places: Vec<Place>,
    conjuncts: Vec<Lineage>,
}

/// Where the parts of a derivation end in [`Reader::bodies`] and [`Reader::denials`].
#[derive(Clone, Copy)]
struct Parsed {
    body: u32,
    denials: u32,
    pick: Option<Lineage>,
}

impl<'g> Reader<'g> {
    /// The roots are the goals, the conjuncts of the evidence, and the observables.
    pub fn read(
        graph: &'g Graph,
        roots: &Roots,
        is_forced: bool,
        budget: &Budget,
    ) -> Result<Option<Read>> {
        let claims = Claims::new(graph, graph.take_marks(budget)?);
        let (waiting, parsed, bodies, denials, places, conjuncts) = Default::default();
        let mut this = Self {
            graph,
            claims,
            formula: Formula::new(Vec::new()),
            counts: vec![0],
            derivations: 0,
            is_forced,
            waiting,
            parsed,
            bodies,
            denials,
            places,
            conjuncts,
        };
        let evidence = this.split(&roots.evidence, budget)?;
        for &root in roots.goals.iter().chain(&evidence).chain(&roots.observables) {
            let Some(lit) = this.root(root, budget)? else { return Ok(None) };
            this.formula.roots.push(lit);
        }
        let finished = this.claims.finish(budget)?;
        Ok(finished.map(|(rules, sources)| Read { formula: this.formula, rules, sources }))
    }

    /// Replaces each observation that is a long conjunction by its conjuncts.
    fn split(&self, evidence: &[Lineage], budget: &Budget) -> Result<Vec<Lineage>> {
        let mut all = Vec::new();
        for &observed in evidence {
            let (start, mut rest) = (all.len(), observed);
            if let (Node::Atom(only, _), false) = (self.graph.node(rest), rest.is_negated()) {
                rest = only;
            }
            while let Some((earlier, last)) = self.conjunction(rest) {
                budget.tick(1).and_then(|()| budget.fit(2 * bytes_of(&all)))?;
                all.push(last);
                rest = earlier;
            }
            all.push(rest);
            all[start..].reverse();
            if all.len() - start <= if self.is_forced { 3 } else { LONGEST_BODY } {
                all.truncate(start);
                all.push(observed);
            }
        }
        Ok(all)
    }

    #[inline]
    fn conjunction(&self, lineage: Lineage) -> Option<(Lineage, Lineage)> {
        match self.graph.node(lineage) {
            Node::And(earlier, last) if !lineage.is_negated() => Some((earlier, last)),
            _ => None,
        }
    }

    fn bytes(&self) -> usize {
        let buffers = bytes_of(&self.parsed) + bytes_of(&self.bodies) + bytes_of(&self.places);
        let atoms = self.formula.bytes() + bytes_of(&self.counts) + bytes_of(&self.waiting);
        self.claims.bytes() + 2 * (buffers + atoms)
    }

    /// Numbers the atoms that a root reaches.
    fn root(&mut self, root: Lineage, budget: &Budget) -> Result<Option<Lit>> {
        if root.is_constant() {
            return Ok(Some(Lit::TRUE.negated_if(root.is_negated())));
        }
        let lit = self.literal(root);
        while let Some(&atom) = self.waiting.last() {
            if !matches!(self.claims.marks[atom.node()], UNSEEN | ON_PATH) {
                self.waiting.pop();
                continue;
            }
            let Node::Atom(derivations, origin) = self.graph.node(atom) else { return Ok(None) };
            self.claims.mark(atom, ON_PATH);
            let height = self.waiting.len();
            if !self.parse_all(derivations, budget)? {
                return Ok(None);
            }
            if self.waiting.len() == height {
                let Some(lit) = self.add_atom(origin) else { return Ok(None) };
                self.claims.mark(atom, lit.0);
            }
            budget.fit(self.bytes())?;
            // Other methods do better where each derivation has a choice of its own, or none.
            let shares_little = self.claims.rules() * 8 > self.derivations * 7;
            if shares_little && self.derivations > SAMPLE && !self.is_forced {
                return Ok(None);
            }
        }
        Ok(lit.and_then(|_| self.literal(root)))
    }

    /// The literal of an atom or a pick. An atom that has none yet is put among those that wait,
    /// and then the result means nothing.
    #[inline]
    fn literal(&mut self, lineage: Lineage) -> Option<Lit> {
        let lit = match (self.graph.node(lineage), self.claims.marks[lineage.node()]) {
            (Node::Atom(..), UNSEEN) => {
                self.waiting.push(lineage);
                Lit::TRUE
            }
            (Node::Atom(..), ON_PATH) => return None,
            (Node::Atom(..), lit) => Lit(lit),
            (Node::Pick { .. }, _) => {
                let pick = Some(if lineage.is_negated() { !lineage } else { lineage });
                let place = self.claims.place(Derivation { body: &[], denials: &[], pick })?;
                self.claim(&mut [place], Origin::NONE)?
            }
            _ => return None,
        };
        Some(lit.negated_if(lineage.is_negated()))
    }

    /// Parses an atom's derivations, from the last to the first, and tells if that could be done.
    fn parse_all(&mut self, mut rest: Lineage, budget: &Budget) -> Result<bool> {
        self.parsed.clear();
        self.bodies.clear();
        self.denials.clear();
        while let (Node::Or(earlier, last), false) = (self.graph.node(rest), rest.is_negated()) {
            if self.parse(last).is_none() {
                return Ok(false);
            }
            budget.tick(8)?;
            if self.parsed.len().is_multiple_of(SAMPLE) {
                budget.fit(self.bytes())?;
            }
            rest = earlier;
        }
        budget.tick(20).map(|()| self.parse(rest).is_some())
    }

    /// A clause makes its choice last, and the switches that it denies come just before that.
    #[inline]
    fn parse(&mut self, derivation: Lineage) -> Option<()> {
        let (mut rest, last) = match self.conjunction(derivation) {
            Some((earlier, last)) => (Some(earlier), last),
            None => (None, derivation),
        };
        let is_pick = !last.is_negated() && matches!(self.graph.node(last), Node::Pick { .. });
        if !is_pick {
            rest = Some(derivation);
        }
        while let Some((earlier, denial)) = rest.and_then(|rest| self.conjunction(rest))
            && self.is_denial(denial)
            && (!is_pick || self.is_switch(last))
        {
            self.denials.push(denial);
            rest = Some(earlier);
        }
        let start = self.bodies.len();
        while let Some(own) = rest.or_else(|| self.conjuncts.pop()) {
            rest = match self.conjunction(own) {
                Some((earlier, later)) => {
                    self.conjuncts.push(later);
                    Some(earlier)
                }
                None => {
                    let lit = self.literal(own)?;
                    self.bodies.push(lit);
                    None
                }
            };
            if self.bodies.len() - start + self.conjuncts.len() > LONGEST_BODY {
                return None;
            }
        }
        if self.bodies.len() - start > 1 {
            self.bodies[start..].sort_unstable();
            let mut kept = start + 1;
            for next in start + 1..self.bodies.len() {
                self.bodies[kept] = self.bodies[next];
                kept += usize::from(self.bodies[kept] != self.bodies[kept - 1]);
            }
            self.bodies.truncate(kept);
        }
        let (body, denials) = (self.bodies.len() as u32, self.denials.len() as u32);
        self.parsed.push(Parsed { body, denials, pick: is_pick.then_some(last) });
        Some(())
    }

    fn is_switch(&self, pick: Lineage) -> bool {
        matches!(self.graph.node(pick), Node::Pick { choice, .. }
            if self.graph.choices.get(choice).heads == 1)
    }

    /// Whether a conjunct denies a switch, or is a run of negations. A ground fact is more often
    /// a parent that many rules read.
    fn is_denial(&self, conjunct: Lineage) -> bool {
        match self.graph.node(conjunct) {
            Node::Pick { choice, .. } if conjunct.is_negated() && self.is_switch(conjunct) => {
                self.is_forced || !self.graph.choices.grounding(choice).is_empty()
            }
            Node::And(..) => !conjunct.is_negated(),
            _ => false,
        }
    }

    /// The literal of the atom whose derivations have been parsed.
    fn add_atom(&mut self, origin: Origin) -> Option<Lit> {
        if let ([Parsed { denials: 0, pick: None, .. }], &[only]) =
            (&self.parsed[..], &self.bodies[..])
        {
            return Some(only);
        }
        let mut places = std::mem::take(&mut self.places);
        places.clear();
        for (number, own) in self.parsed.iter().enumerate().rev() {
            let before = number.checked_sub(1).map(|before| self.parsed[before]);
            let (body, denials) = before.map_or((0, 0), |before| (before.body, before.denials));
            places.push(self.claims.place(Derivation {
                body: &self.bodies[body as usize..own.body as usize],
                denials: &self.denials[denials as usize..own.denials as usize],
                pick: own.pick,
            })?);
        }
        let lit = self.claim(&mut places, origin);
        self.places = places;
        lit
    }

    /// The atom that these values derive. It is a new one, or one that has just these already, as
    /// when two subgoals have the same answer.
    fn claim(&mut self, places: &mut [Place], origin: Origin) -> Option<Lit> {
        let known = *self.claims.head(places[0]);
        if known != 0 {
            places.sort_unstable();
            let is_same = self.counts[known as usize] as usize == places.len()
                && places.windows(2).all(|pair| pair[0] != pair[1])
                && places.iter().all(|&place| *self.claims.head(place) == known);
            return is_same.then_some(Lit::of(known as usize));
        }
        let atom = self.formula.add(Op::Or, &[]);
        self.formula.set_origin(atom.gate(), origin);
        self.counts.push(places.len() as u32);
        self.derivations += places.len();
        let mut claim =
            |&place| std::mem::replace(self.claims.head(place), atom.gate() as u32) == 0;
        places.iter().all(&mut claim).then_some(atom)
    }
}
