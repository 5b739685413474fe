//! Taking answers into an active table: a new one becomes a row, and a known one joins its row.

use super::engine::{Active, At, Engine, same};
use crate::error::Result;
use crate::explanation::Why;
use crate::term::Id;

/// Tables with more rows than this get an index.
const SCAN: u32 = 8;
/// Tables with more rows than this outgrow the cache, and take answers in batches of so many words.
const LARGE: u32 = 1 << 14;
const BATCH: usize = 768;

/// Runs `work` on a row in canonical form.
macro_rules! with_canonical {
    ($engine:ident, $row:ident, $work:expr) => {
        if Id::any_open($row) {
            let (mut small, mut large) = ([Id::ANY; 8], Vec::new());
            let $row = $engine.canonical($row, &mut small, &mut large);
            $work
        } else {
            $work
        }
    };
}
pub(super) use with_canonical;

impl Engine {
    #[inline]
    pub(super) fn canonical<'a>(
        &mut self,
        row: &[Id],
        small: &'a mut [Id; 8],
        large: &'a mut Vec<Id>,
    ) -> &'a [Id] {
        let copy = small.get_mut(..row.len()).unwrap_or_else(|| {
            large.resize(row.len(), Id::ANY);
            large
        });
        // Most open rows hold only distinct variables, which a mask can tell without a walk.
        let (mut seen, mut simple) = (0_u64, true);
        for (to, &id) in copy.iter_mut().zip(row) {
            if id.is_open() {
                let bit = 1 << (id.index() % 64);
                simple &= id.is_var() && seen & bit == 0;
                seen |= bit;
            } else {
                *to = id;
            }
        }
        if !simple {
            copy.copy_from_slice(row);
            self.terms.canonicalise(copy);
            self.fuel -= self.terms.work.take() as isize * 3;
        }
        copy
    }

    /// Adds an answer to the table of the rule's call, or joins its explanation into a known one.
    ///
    /// # Errors
    ///
    /// If the query has reached a limit.
    #[inline(never)]
    pub fn answer(&mut self, at: &At, args: &[Id]) -> Result<()> {
        with_canonical!(self, args, self.receive(at.call.0, args, at.why));
        self.spend(4).map_err(|error| self.fault(at, error))
    }

    #[inline]
    fn receive(&mut self, position: u32, args: &[Id], why: Why) {
        let active = &mut self.active[position as usize];
        if active.len <= LARGE && active.pending.is_empty() {
            return self.insert(position, args, why);
        }
        args.iter().for_each(|&arg| active.pending.push(arg));
        active.pending.push(Id(why.0));
        if active.pending.len() >= BATCH {
            self.flush(position);
        } else {
            self.notify(position);
        }
    }

    /// Queues a table for its consumers, if it has any.
    #[inline]
    pub(super) fn notify(&mut self, position: u32) {
        let active = &mut self.active[position as usize];
        if !active.consumers.is_empty() && !std::mem::replace(&mut active.queued, true) {
            self.queue.push(position);
        }
    }

    #[inline]
    pub(super) fn flush(&mut self, position: u32) {
        let active = &mut self.active[position as usize];
        if !active.pending.is_empty() {
            let (mut pending, arity) = (std::mem::take(&mut active.pending), active.arity);
            active.index.touch(pending.chunks_exact(arity + 1).map(|answer| &answer[..arity]));
            pending
                .chunks_exact(arity + 1)
                .for_each(|answer| self.insert(position, &answer[..arity], Why(answer[arity].0)));
            pending.clear();
            self.active[position as usize].pending = pending;
        }
    }

    #[inline]
    fn insert(&mut self, position: u32, args: &[Id], why: Why) {
        let active = &mut self.active[position as usize];
        let stride = active.stride();
        let is_it = |i: u32| same(&active.rows[i as usize * stride..], args);
        let known = if active.len <= SCAN {
            (0..active.len).find(|&i| is_it(i)).map(|i| active.uncertain.then_some(i))
        } else {
            active.index.find(args, is_it)
        };
        match known {
            Some(None) => {}
            Some(Some(i)) => {
                let atom = Why(active.rows[i as usize * stride + args.len()].0);
                active.proved |= self.graph.join(atom, why) == Why::TRUE && active.ground;
            }
            None if !active.uncertain => self.add_row(position, args, Why::TRUE),
            None => {
                let sleeper =
                    if active.asleep.is_empty() { None } else { active.asleep.remove(args) };
                let atom = match sleeper {
                    Some(atom) => (self.graph.join(atom, why), atom).1,
                    None if why == Why::TRUE => why,
                    None => self.graph.atom(why),
                };
                if let Some(any) = self.tables[active.table as usize].any {
                    self.graph.join(any, atom);
                }
                self.add_row(position, args, atom);
            }
        }
    }

    #[inline]
    pub(super) fn add_row(&mut self, position: u32, args: &[Id], why: Why) {
        let active = &mut self.active[position as usize];
        let before = active.bytes();
        active.rows.extend(args.iter().copied());
        if active.uncertain {
            active.rows.push(Id(why.0));
        }
        active.proved |= active.ground && why == Why::TRUE;
        active.len += 1;
        active.index_rows();
        active.up_to_date = 0;
        self.active_bytes += active.bytes() - before;
        self.tallies[self.tables[active.table as usize].predicate as usize].derived += 1;
        self.answers += 1;
        self.notify(position);
    }
}

impl Active {
    /// Adds the rows that the index lacks.
    #[inline]
    pub(super) fn index_rows(&mut self) {
        if self.len > SCAN {
            for i in self.index.len() as u32..self.len {
                let row = &self.rows[i as usize * self.stride()..];
                let certain = !self.uncertain || Why(row[self.arity].0) == Why::TRUE;
                self.index.push(&row[..self.arity], certain);
            }
        }
    }
}
