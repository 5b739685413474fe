//! One list of proofs, each with its lineage, that holds the order of every world.
//!
//! A table's sequence follows from its trace and from the sequences of its callees. Where calls
//! form a cycle, each starts as "loops at once" and all are worked out again, round by round, which
//! follows Prolog one level deeper each time until no world changes.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::trace::{Event, Trace, TraceId};
use crate::error::Result;
use crate::footprint::footprint;
use crate::limits::Budget;
use crate::lineage::{Graph, Lineage, Possible};
use crate::lists::{Components, Lists};
use crate::stack::descend;

/// What the caller does with the solutions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Need {
    /// It takes the first, so it does not matter whether the search would loop after that.
    First,
    /// It lists each once, where its first proof stands.
    Distinct,
    /// It lists each once for each proof.
    EveryProof,
}

/// A row, and the worlds in which Prolog proves it at this point.
type Proof = (u32, Lineage);

#[derive(Clone, Debug)]
pub(crate) struct Sequence {
    /// For [`Need::First`], those that come before the search loops. Otherwise none holds in a
    /// world where it loops.
    pub proofs: Vec<Proof>,
    /// The worlds in which the search does not end.
    pub loops: Lineage,
}

pub(crate) struct Search<'a> {
    pub traces: &'a [Trace],
    pub need: Need,
    /// The worlds in which the caller's result can depend on the sequence.
    pub matters: Lineage,
    /// How many proofs a sequence may have beyond the square of its rows, which it never needs.
    pub slack: isize,
    pub graph: &'a mut Graph,
    pub possible: Possible,
    /// Holds all memory but the graph's.
    pub budget: &'a Budget,
}

impl Search<'_> {
    /// The goal's sequence, and whether a world in which that matters is left without Prolog's
    /// result because the search loops.
    pub fn run(&mut self) -> Result<(Sequence, bool)> {
        let mut callees = Lists::default();
        self.traces.iter().for_each(|trace| _ = callees.push(trace.callees().map(|id| id.0)));
        let successor = |trace: u32, i: usize| callees[trace].get(i).copied();
        let components = Components::find(self.traces.len(), [TraceId::GOAL.0], successor);
        let looping = Sequence { proofs: Vec::new(), loops: Lineage::TRUE };
        let mut sequences = vec![looping; self.traces.len()];
        // A round that changes a world makes some sequence end there, or gives it a row. Where an answer
        // is undefined, so is whether anything changed, and only this count shows that nothing can.
        let mut rounds_left: usize =
            self.traces.iter().map(|own| 2 * (1 + own.lineages.len())).sum();
        loop {
            let changed = self.round(&components, &mut sequences)?;
            let goal = &sequences[TraceId::GOAL.index()];
            let mut open = self.graph.and(goal.loops, self.matters);
            if self.need == Need::First && open != Lineage::FALSE {
                let found = self.graph.any(goal.proofs.iter().map(|proof| proof.1));
                open = self.graph.and(open, !found);
            }
            let unfinished = self.graph.and(open, changed);
            let [open, unfinished] = match components.cycles[..] {
                [] => [false; 2],
                _ => self.prune(&mut sequences, [open, unfinished])?,
            };
            if !unfinished || rounds_left == 0 {
                return Ok((sequences.swap_remove(TraceId::GOAL.index()), open));
            }
            rounds_left -= 1;
        }
    }

    /// Works out every sequence, callees first. Returns the worlds in which that changed a cycle.
    fn round(&mut self, components: &Components, sequences: &mut [Sequence]) -> Result<Lineage> {
        let (mut cycles, mut next) = (components.cycles.iter().peekable(), 0);
        let (mut changed, mut held) = (Lineage::FALSE, 0);
        while next < components.order.len() {
            let cycle = cycles.next_if(|cycle| cycle.start == next).cloned();
            let members = &components.order[cycle.clone().unwrap_or(next..next + 1)];
            next += members.len();
            let mut new = Vec::with_capacity(members.len());
            for &member in members {
                let is_called = cycle.is_some() || TraceId(member) != TraceId::GOAL;
                let sequence = self.sequence(TraceId(member), is_called, sequences, held)?;
                held += footprint(&sequence.proofs);
                new.push(sequence);
            }
            for (&member, new) in members.iter().zip(new) {
                if cycle.is_some() {
                    let progress = self.progress(&sequences[member as usize], &new);
                    changed = self.graph.or(changed, progress);
                }
                sequences[member as usize] = new;
            }
        }
        Ok(changed)
    }

    /// The worlds in which the search now ends, or finds another row before it loops.
    fn progress(&mut self, old: &Sequence, new: &Sequence) -> Lineage {
        let mut progress = self.graph.and(old.loops, !new.loops);
        if self.need == Need::First {
            let mut known: FxHashMap<u32, Lineage> = FxHashMap::default();
            for &(row, lineage) in &old.proofs {
                let known = known.entry(row).or_insert(Lineage::FALSE);
                *known = self.graph.or(*known, lineage);
            }
            for &(row, lineage) in &new.proofs {
                let gained =
                    self.graph.and(lineage, !known.get(&row).copied().unwrap_or(Lineage::FALSE));
                progress = self.graph.or(progress, gained);
            }
        }
        progress
    }

    /// Drops the proofs that are in no world, and tells whether each of `others` is in some.
    fn prune(&mut self, sequences: &mut [Sequence], others: [Lineage; 2]) -> Result<[bool; 2]> {
        let proofs = sequences.iter().flat_map(|sequence| &sequence.proofs).map(|proof| proof.1);
        let lineages: Vec<Lineage> = others.into_iter().chain(proofs).collect();
        let possible = self.possible.each(self.graph, &lineages, self.budget)?;
        let mut of_proofs = possible[others.len()..].iter();
        for sequence in sequences {
            sequence.proofs.retain(|_| of_proofs.next() == Some(&true));
        }
        Ok([possible[0], possible[1]])
    }

    /// Only a sequence that `is_called` by some trace is multiplied further, and so worth ranking.
    fn sequence(
        &mut self,
        id: TraceId,
        is_called: bool,
        sequences: &[Sequence],
        held: usize,
    ) -> Result<Sequence> {
        let trace = &self.traces[id.index()];
        let own = Sequence { proofs: Vec::new(), loops: Lineage::FALSE };
        let mut walk = Walk { search: self, trace, sequences, own, held };
        walk.events(trace.all_events(), Lineage::TRUE, 0)?;
        let Sequence { mut proofs, loops } = walk.own;
        let loops = self.graph.named(loops);
        if self.need != Need::EveryProof {
            let rows;
            (proofs, rows) = self.first_proofs(&proofs, trace, loops == Lineage::FALSE, held)?;
            let most = rows.saturating_pow(2).saturating_add_signed(self.slack).max(rows);
            if is_called && proofs.len() > most {
                proofs = self.by_rank(&proofs, rows, held)?;
            }
        }
        let ends = if self.need == Need::First { Lineage::TRUE } else { !loops };
        for proof in &mut proofs {
            let lineage = self.graph.and(proof.1, ends);
            proof.1 = self.graph.named(lineage);
            self.spend(held)?;
        }
        proofs.retain(|proof| proof.1 != Lineage::FALSE);
        Ok(Sequence { proofs, loops })
    }

    /// Keeps, in each world, the first proof of each row. Also tells how many rows have one.
    fn first_proofs(
        &mut self,
        proofs: &[Proof],
        trace: &Trace,
        ends: bool,
        held: usize,
    ) -> Result<(Vec<Proof>, usize)> {
        // For each row, its proofs so far and the number of places that they take.
        let mut rows: FxHashMap<u32, (Lineage, u32)> = FxHashMap::default();
        let mut firsts: Vec<Proof> = Vec::new();
        for &(row, lineage) in proofs {
            let (earlier, places) = rows.entry(row).or_insert((Lineage::FALSE, 0));
            let first = self.graph.and(lineage, !*earlier);
            *earlier = self.graph.or(*earlier, lineage);
            match firsts.last_mut() {
                _ if first == Lineage::FALSE => {}
                Some(last) if last.0 == row => last.1 = self.graph.or(last.1, first),
                _ => {
                    firsts.push((row, first));
                    *places += 1;
                }
            }
            self.spend(held + rows.len() * 32)?;
        }
        // A row with one place is there whenever it holds, which its table says more simply.
        for (row, lineage) in firsts.iter_mut().filter(|(row, _)| ends && rows[row].1 == 1) {
            *lineage = trace.lineages[*row as usize];
        }
        Ok((firsts, rows.len()))
    }

    /// The same order as "the first row is this or that, the second is ...". The proofs of nested
    /// calls multiply, and this keeps their number polynomial.
    fn by_rank(&mut self, proofs: &[Proof], rows: usize, held: usize) -> Result<Vec<Proof>> {
        let mut ranked = Vec::new();
        let mut left: Vec<Proof> = proofs.to_vec();
        for _ in 0..rows {
            let (mut earlier, mut places) = (Lineage::FALSE, FxHashMap::default());
            for (row, lineage) in &mut left {
                let is_next = self.graph.and(*lineage, !earlier);
                let is_later = self.graph.and(*lineage, earlier);
                earlier = self.graph.or(earlier, *lineage);
                *lineage = self.graph.named(is_later);
                let place = *places.entry(*row).or_insert(ranked.len());
                if place == ranked.len() {
                    ranked.push((*row, Lineage::FALSE));
                }
                ranked[place].1 = self.graph.or(ranked[place].1, is_next);
                self.spend(held + footprint(&ranked))?;
            }
            left.retain(|proof| proof.1 != Lineage::FALSE);
        }
        Ok(ranked)
    }

    #[inline]
    fn spend(&self, held: usize) -> Result<()> {
        self.budget.tick(10)?;
        self.budget.fit(held + self.graph.bytes())
    }
}

/// Reads one trace.
struct Walk<'a, 'b> {
    search: &'a mut Search<'b>,
    trace: &'a Trace,
    sequences: &'a [Sequence],
    own: Sequence,
    held: usize,
}

impl Walk<'_, '_> {
    /// `here` is where the rows that led to these events are proved at this point.
    fn events(&mut self, mut events: Range<u32>, here: Lineage, depth: u32) -> Result<()> {
        while let Some(next) = events.next().filter(|_| self.own.loops != Lineage::TRUE) {
            match self.trace.events[next as usize] {
                Event::Proof { row, lineage } => {
                    let graph = &mut *self.search.graph;
                    let mut lineage = graph.and(here, lineage);
                    if self.search.need == Need::First {
                        lineage = graph.and(lineage, !self.own.loops);
                    }
                    self.own.proofs.push((row, lineage));
                }
                Event::Call { callee, lineage, ref cases, end } => {
                    let (sequence, cases) =
                        (&self.sequences[callee.index()], self.trace.cases(cases));
                    for &(row, proved) in &sequence.proofs {
                        if let Ok(case) = cases.binary_search_by_key(&row, |case| case.row) {
                            let (rest, here) =
                                (cases[case].events.clone(), self.search.graph.and(here, proved));
                            descend(depth, || self.events(rest, here, depth + 1))?;
                        }
                        self.search.budget.tick(2)?;
                    }
                    self.loop_where([here, lineage, sequence.loops]);
                    events.start = end;
                }
                Event::Search { callee, lineage, stops } => {
                    let mut loops = self.sequences[callee.index()].loops;
                    if stops && loops != Lineage::FALSE {
                        let solutions = &self.search.traces[callee.index()].lineages;
                        self.search.budget.tick(solutions.len())?;
                        let found = self.search.graph.any(solutions.iter().copied());
                        loops = self.search.graph.and(loops, !found);
                    }
                    self.loop_where([here, lineage, loops]);
                }
            }
            self.search.spend(self.held + 2 * footprint(&self.own.proofs))?;
        }
        Ok(())
    }

    fn loop_where(&mut self, conditions: [Lineage; 3]) {
        if !conditions.contains(&Lineage::FALSE) {
            let graph = &mut *self.search.graph;
            let all = conditions.into_iter().fold(Lineage::TRUE, |all, one| graph.and(all, one));
            self.own.loops = graph.or(self.own.loops, all);
        }
    }
}
