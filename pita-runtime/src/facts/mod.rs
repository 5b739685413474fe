//! Facts and ground clauses: the program's own, and those that arrive at run time.

mod entries;
mod params;

use std::ops::Range;

use rustc_hash::FxHashMap;

pub(crate) use entries::{Entries, Entry, Source};
pub(crate) use params::{Fact, Params};

use self::entries::{Mask, in_mask, mask_of};
use crate::error::Result;
use crate::lineage::Lineage;
use crate::program::{ClauseId, Image, Predicate, PredicateId};
use crate::table::{Mode, Subgoal, TableId, Tables};
use crate::term::Id;

/// The subgoals that an input predicate has had, so that a change can find their tables.
#[derive(Default)]
struct Subgoals {
    /// The patterns of bound arguments.
    patterns: Vec<(Mode, Mask)>,
    /// The tables whose arguments share or nest variables, which no pattern can find.
    non_ground: Vec<TableId>,
}

/// Each predicate's entries, read from the image when they are first needed.
struct Store {
    predicates: Vec<Option<Box<Entries>>>,
    subgoals: FxHashMap<PredicateId, Subgoals>,
    /// The sum of the entries' bytes.
    bytes: usize,
    /// The entries that have been added, the removed ones included.
    added: usize,
}

pub(crate) struct Facts {
    store: Store,
    pub params: Params,
    /// Fewer entries than this are scanned, and more get an index.
    pub scanned: usize,
}

impl Store {
    fn change<T>(
        &mut self,
        image: &Image,
        predicate: PredicateId,
        change: impl FnOnce(&mut Entries) -> T,
    ) -> T {
        let slot = &mut self.predicates[predicate.index()];
        let before = slot.as_ref().map_or(0, |entries| entries.bytes());
        let entries = slot.get_or_insert_with(|| Box::new(read_entries(image, predicate)));
        let outcome = change(entries);
        self.bytes = self.bytes + entries.bytes() - before;
        outcome
    }

    fn add(
        &mut self,
        image: &Image,
        tables: &mut Tables,
        predicate: PredicateId,
        args: &[Id],
        source: Source,
    ) -> Fact {
        self.invalidate(tables, predicate, args);
        self.added += 1;
        Fact {
            predicate,
            entry: self.change(image, predicate, |all| all.push(args.iter().copied(), source)),
        }
    }

    /// Makes stale the subgoals that could match this fact, and whatever has read them.
    fn invalidate(&mut self, tables: &mut Tables, predicate: PredicateId, args: &[Id]) {
        let Some(subgoals) = self.subgoals.get_mut(&predicate) else { return };
        let mut stale = std::mem::take(&mut subgoals.non_ground);
        for &(mode, mask) in &subgoals.patterns {
            let masked = |(column, &id)| if in_mask(mask, column) { id } else { Id::ANY };
            let args: Vec<Id> = args.iter().enumerate().map(masked).collect();
            stale.extend(tables.find(Subgoal { predicate, mode, args: &args }));
        }
        tables.invalidate(stale);
    }
}

fn read_entries(image: &Image, predicate: PredicateId) -> Entries {
    let &Predicate { arity, entries: count, .. } = image.predicate(predicate);
    let mut entries = Entries::new(arity, count);
    for entry in 0..count {
        let (mut args, record) = image.entry(predicate, entry);
        let source = match record.clause {
            ClauseId::NONE => Source::Certain,
            clause => Source::Clause { clause, head: record.head },
        };
        entries.push(args.terms(arity), source);
    }
    entries
}

impl Facts {
    pub fn new(image: &Image) -> Self {
        let predicates = std::iter::repeat_with(|| None).take(image.predicates.len()).collect();
        Self {
            store: Store { predicates, subgoals: FxHashMap::default(), bytes: 0, added: 0 },
            params: Params::new(&image.params.iter().map(|param| param.value).collect::<Vec<_>>()),
            scanned: 12,
        }
    }

    /// Appends the entries within `range` that agree with the ground arguments of `key`.
    #[inline]
    pub fn matching(
        &mut self,
        image: &Image,
        predicate: PredicateId,
        key: &[Id],
        range: Range<usize>,
        found: &mut Vec<u32>,
    ) {
        // Every call to facts comes here, so it does not measure them as `change` does.
        if self.store.predicates[predicate.index()].is_none() {
            self.store.change(image, predicate, |_| ());
        }
        if let Some(entries) = &mut self.store.predicates[predicate.index()] {
            self.store.bytes += entries.matching(key, range, self.scanned, found);
        }
    }

    /// Whether [`Self::matching`] might have to index more than `most` entries.
    #[inline]
    pub fn is_unprepared(
        &self,
        image: &Image,
        predicate: PredicateId,
        key: &[Id],
        range: &Range<usize>,
        most: usize,
    ) -> bool {
        let entries = self.store.predicates[predicate.index()].as_ref();
        let count = entries.map_or(image.predicate(predicate).entries, |entries| entries.len());
        (range.start..range.end.min(count)).len() > most
            && !entries.is_some_and(|entries| entries.is_prepared(key))
    }

    /// See [`Entries::prepare`].
    pub fn prepare(
        &mut self,
        image: &Image,
        predicate: PredicateId,
        key: &[Id],
        most: usize,
    ) -> bool {
        self.store.change(image, predicate, |all| all.prepare(key, most))
    }

    /// An entry that has been matched or added.
    #[inline]
    pub fn get(&self, fact: Fact) -> Entry<'_> {
        let entries = self.store.predicates[fact.predicate.index()].as_ref();
        entries.expect("a predicate's entries are read before one of them is named").get(fact.entry)
    }

    /// Keeps the lineage of a ground fact, for [`Entry::lineage`].
    #[inline]
    pub fn set_lineage(&mut self, fact: Fact, lineage: Lineage) {
        if let Some(entries) = &mut self.store.predicates[fact.predicate.index()] {
            entries.set_lineage(fact.entry, lineage);
        }
    }

    /// Forgets these facts' lineages and all subgoals, for an engine that has dropped its tables.
    pub fn forget(&mut self, with_lineages: impl Iterator<Item = Fact>) {
        self.store.subgoals.clear();
        for fact in with_lineages {
            if let Some(entries) = &mut self.store.predicates[fact.predicate.index()] {
                entries.forget_lineage(fact.entry);
            }
        }
    }

    /// Notes a subgoal of an input predicate.
    pub fn note_subgoal(&mut self, tables: &Tables, table: TableId) {
        let args = tables.args(table);
        let subgoals = self.store.subgoals.entry(tables[table].predicate).or_default();
        let pattern = (tables[table].mode, mask_of(args));
        if Id::any_open(args) || args.len() > Mask::BITS as usize {
            subgoals.non_ground.push(table);
        } else if !subgoals.patterns.contains(&pattern) {
            subgoals.patterns.push(pattern);
        }
    }

    pub fn add_certain(
        &mut self,
        image: &Image,
        tables: &mut Tables,
        predicate: PredicateId,
        args: &[Id],
    ) -> Fact {
        self.store.add(image, tables, predicate, args, Source::Certain)
    }

    /// Adds the heads of one choice, and returns the serial numbers of their parameters.
    pub fn add_choice(
        &mut self,
        image: &Image,
        tables: &mut Tables,
        heads: &[(PredicateId, Vec<Id>, f64)],
        is_exhaustive: bool,
    ) -> Result<Range<u64>> {
        self.params.add_choice(heads.iter().map(|head| head.2), is_exhaustive, |head, serial| {
            let (predicate, args, _) = &heads[head];
            self.store.add(image, tables, *predicate, args, Source::Added(serial))
        })
    }

    pub fn remove(&mut self, image: &Image, tables: &mut Tables, fact: Fact) {
        let (args, source) = (self.get(fact).args.to_vec(), self.get(fact).source());
        self.store.change(image, fact.predicate, |entries| entries.remove(fact.entry));
        if let Source::Added(serial) = source {
            self.params.remove(serial);
        }
        self.store.invalidate(tables, fact.predicate, &args);
    }

    /// The facts that were added and not removed, by predicate and then in the order of their adding.
    pub fn added<'a>(&'a self, image: &'a Image) -> impl Iterator<Item = Fact> + 'a {
        let predicates = self.store.predicates.iter().zip((0..).map(PredicateId));
        let all = predicates.flat_map(|(entries, predicate)| {
            let end = entries.as_ref().map_or(0, |entries| entries.len());
            let own = image.predicate(predicate).entries as u32..end as u32;
            own.map(move |entry| Fact { predicate, entry })
        });
        all.filter(|&fact| self.get(fact).source() != Source::Removed)
    }

    /// The same added facts and parameters, for an engine that has no tables yet. `intern` gives
    /// that engine's handle for each argument.
    pub fn copy(&self, image: &Image, mut intern: impl FnMut(Id) -> Result<Id>) -> Result<Self> {
        let mut new =
            Self { params: self.params.clone(), scanned: self.scanned, ..Self::new(image) };
        for fact in self.added(image) {
            let (args, source) = (self.get(fact).args, self.get(fact).source());
            let args = args.iter().map(|&arg| intern(arg)).collect::<Result<Vec<_>>>()?;
            let entry =
                new.store.change(image, fact.predicate, |all| all.push(args.into_iter(), source));
            new.store.added += 1;
            if let Source::Added(serial) = source {
                new.params.move_fact(serial, entry);
            }
        }
        Ok(new)
    }

    /// About how many bytes the added facts take. Unlike [`Self::bytes`] it grows smoothly.
    pub fn size(&self) -> usize {
        self.params.size() + self.store.added * 40
    }

    pub fn bytes(&self) -> usize {
        self.params.bytes() + self.store.bytes
    }
}
