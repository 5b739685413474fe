//! A compiled program's static data, read in place. [`pita_syntax::image`] gives its layout.

pub(crate) use pita_syntax::Dialect;
pub(crate) use pita_syntax::image::{Annotation, ClauseId, Flags, PredicateId, Purpose};
use pita_syntax::image::{
    ClauseRecord, EntryRecord, HeadRecord, Header, ParamRecord, PredicateRecord, Record, Stretch,
    Words,
};
use pita_syntax::natives::{Control, INTERVENTION, VIOLATION};
use rustc_hash::FxHashMap;

use crate::engine::{Call, Engine};
use crate::error::Result;
#[cfg(feature = "interpreter")]
use crate::interpret::{self, Executable, Handle};
use crate::term::{Boxed, Id, Terms};
#[cfg(feature = "interpreter")]
use crate::text::Reading;

/// Derives the answers of one call.
pub type Solver = fn(&mut Engine, Call) -> Result<()>;

/// What `lpad!` generates for a whole program.
pub trait Program: 'static {
    #[doc(hidden)]
    const CODE: Code;
}

/// What `lpad!` generates for a predicate that has rules.
pub trait Table {
    /// Runs the predicate's clauses in the order of the source.
    ///
    /// # Errors
    ///
    /// If a rule fails with one.
    fn solve(engine: &mut Engine, call: Call) -> Result<()>;
}

/// A program's static data and code.
#[derive(Clone)]
pub struct Code(Backend);

#[derive(Clone)]
enum Backend {
    Generated {
        text: &'static str,
        data: &'static [u8],
        solvers: &'static [Solver],
    },
    #[cfg(feature = "interpreter")]
    Loaded(Handle),
}

impl Code {
    /// An image's text and data, and one function for each predicate that is not only data.
    pub const fn new(text: &'static str, data: &'static [u8], solvers: &'static [Solver]) -> Self {
        Self(Backend::Generated { text, data, solvers })
    }

    #[cfg(feature = "interpreter")]
    pub(crate) fn loaded(executable: std::sync::Arc<Executable>) -> Self {
        Self(Backend::Loaded(Handle::new(executable)))
    }

    fn text(&self) -> &str {
        match &self.0 {
            Backend::Generated { text, .. } => text,
            #[cfg(feature = "interpreter")]
            Backend::Loaded(handle) => &handle.executable.code.text,
        }
    }

    #[inline]
    fn data(&self) -> &[u8] {
        match &self.0 {
            Backend::Generated { data, .. } => data,
            #[cfg(feature = "interpreter")]
            Backend::Loaded(handle) => &handle.executable.code.data,
        }
    }

    #[inline]
    fn words(&self, offset: usize) -> Words<'_> {
        Words::new(self.data(), offset)
    }

    /// Adds the program's names, facts and annotations to a checksum.
    pub(crate) fn add_to(&self, checksum: &mut crc32fast::Hasher) {
        checksum.update(self.text().as_bytes());
        checksum.update(self.data());
    }

    fn solver(&self, position: u32) -> Solver {
        match &self.0 {
            Backend::Generated { solvers, .. } => solvers[position as usize],
            #[cfg(feature = "interpreter")]
            Backend::Loaded(_) => interpret::solve,
        }
    }

    /// Interns the first three sections under the ids that the code uses.
    fn terms(&self, words: &mut Words<'_>) -> Terms {
        let mut terms = Terms::default();
        let mut start = 0;
        for _ in 0..words.word() {
            let name = start..start + words.word() as usize;
            start = name.end;
            terms.push_atom(match &self.0 {
                Backend::Generated { text, .. } => text[name].into(),
                #[cfg(feature = "interpreter")]
                Backend::Loaded(_) => self.text()[name].to_owned().into(),
            });
        }
        for _ in 0..words.word() {
            terms.push_boxed(Boxed::read(words));
        }
        let mut args = Vec::new();
        for _ in 0..words.word() {
            let [name, arity] = words.array();
            args.clear();
            args.extend(words.terms(arity as usize));
            terms.push_compound(Id(name), &args);
        }
        terms
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Predicate {
    pub name: Id,
    pub arity: usize,
    pub flags: Flags,
    /// See [`PredicateRecord::key`].
    pub key: u32,
    /// See [`PredicateRecord::columns`].
    pub columns: Id,
    /// See [`PredicateRecord::rule`].
    pub rule: ClauseId,
    pub(crate) solver: Solver,
    pub(crate) entries: usize,
    first_entry: usize,
}

impl Predicate {
    #[inline]
    pub fn is(&self, flag: Flags) -> bool {
        self.flags.contains(flag)
    }
}

pub(crate) struct Head {
    pub annotation: Annotation,
    pub predicate: PredicateId,
    args: usize,
}

/// The static data, with its predicates decoded.
pub(crate) struct Image {
    code: Code,
    /// Where the clauses' sources start in the text.
    sources: usize,
    pub predicates: Vec<Predicate>,
    pub dialect: Dialect,
    /// The annotations that are named or learnable.
    pub params: Vec<ParamRecord>,
    /// See [`Header::marked`].
    marked: Stretch,
    listing: Stretch,
    /// Whether a complete table can become stale: the program has inputs or subqueries.
    pub is_volatile: bool,
    /// Whether some of its choices have no probabilities.
    pub has_open_choices: bool,
    has_exhaustive: bool,
    /// The predicates that say what to ask: `query`, `evidence`, `utility` and the compiler's own.
    pub(crate) declarations: Vec<PredicateId>,
    by_name: std::cell::OnceCell<FxHashMap<(Id, usize), PredicateId>>,
}

impl Image {
    /// Reads the program, and interns its terms under the ids that its code uses.
    pub fn load(code: Code) -> (Self, Terms) {
        let Header { dialect, sections, sources, marked, listing } =
            Header::read(&mut code.words(0));
        let mut words = code.words(sections as usize);
        let mut terms = code.terms(&mut words);
        terms.dialect = dialect;
        let params = (0..words.word()).map(|_| ParamRecord::read(&mut words)).collect();
        let predicates: Vec<_> = (0..words.word())
            .map(|_| {
                let record = PredicateRecord::read(&mut words);
                let (name, arity) = (record.name, record.arity as usize);
                let solver = match record.solver {
                    Some(position) => code.solver(position),
                    None if record.flags.contains(Flags::NATIVE) => {
                        crate::engine::native_solver(terms.name(name), arity)
                    }
                    None => Engine::all_entries,
                };
                Predicate {
                    name,
                    arity,
                    flags: record.flags,
                    key: record.key,
                    columns: record.columns,
                    rule: record.rule,
                    solver,
                    entries: record.entries.count as usize,
                    first_entry: record.entries.start as usize,
                }
            })
            .collect();
        let is_volatile = predicates.iter().any(|own| {
            own.is(Flags::INPUT)
                || own.is(Flags::NATIVE) && terms.name(own.name) == Control::Subquery.name()
        });
        let has_exhaustive = predicates.iter().any(|predicate| predicate.is(Flags::EXHAUSTIVE));
        let declares = |number: &PredicateId| {
            let name = terms.name(predicates[number.index()].name);
            matches!(name, "query" | "evidence" | "utility" | "do" | INTERVENTION | VIOLATION)
        };
        let declarations = (0..predicates.len() as u32).map(PredicateId).filter(declares).collect();
        let mut image = Self {
            code,
            sources: sources as usize,
            predicates,
            dialect,
            params,
            marked,
            listing,
            is_volatile,
            has_open_choices: false,
            has_exhaustive,
            declarations,
            by_name: Default::default(),
        };
        let has_open_choices = image.marked().any(|clause| !image.purpose(clause).is_random());
        image.has_open_choices = has_open_choices;
        (image, terms)
    }

    pub fn code(&self) -> Code {
        self.code.clone()
    }

    #[inline]
    pub(crate) fn words(&self, offset: usize) -> Words<'_> {
        self.code.words(offset)
    }

    #[inline]
    pub fn predicate(&self, number: PredicateId) -> &Predicate {
        &self.predicates[number.index()]
    }

    pub fn find(&self, name: Id, arity: usize) -> Option<PredicateId> {
        let index = || {
            self.predicates
                .iter()
                .zip(0..)
                .map(|(p, number)| ((p.name, p.arity), PredicateId(number)))
                .collect()
        };
        self.by_name.get_or_init(index).get(&(name, arity)).copied()
    }

    #[inline]
    fn clause(&self, clause: ClauseId) -> ClauseRecord {
        debug_assert_ne!(clause, ClauseId::NONE, "a certain fact has no record");
        ClauseRecord::read(&mut self.code.words(clause.0 as usize))
    }

    /// Whether this is a clause of the program's own, and not of the library.
    pub fn has_place(&self, clause: ClauseId) -> bool {
        clause != ClauseId::NONE && self.clause(clause).line != 0
    }

    /// `file:line`, unless the clause is the library's.
    pub fn place(&self, clause: ClauseId, terms: &Terms) -> Option<String> {
        let ClauseRecord { file, line, .. } =
            (clause != ClauseId::NONE).then(|| self.clause(clause))?;
        (line != 0).then(|| format!("{}:{line}", terms.name(file)))
    }

    pub fn source(&self, clause: ClauseId) -> &str {
        self.text(self.clause(clause).source)
    }

    /// See [`pita_syntax::image::listing`].
    pub fn listing(&self) -> &str {
        self.text(self.listing)
    }

    fn text(&self, bytes: Stretch) -> &str {
        &self.code.text()[self.sources + bytes.start as usize..][..bytes.count as usize]
    }

    /// The clauses that have a parameter, or a purpose other than chance, in the program's order.
    pub fn marked(&self) -> impl Iterator<Item = ClauseId> {
        let mut words = self.words(self.marked.start as usize);
        (0..self.marked.count).map(move |_| ClauseId(words.word()))
    }

    pub fn purpose(&self, clause: ClauseId) -> Purpose {
        self.clause(clause).purpose
    }

    /// The annotated heads of a clause.
    pub fn heads(&self, clause: ClauseId) -> impl ExactSizeIterator<Item = Head> {
        let heads = self.clause(clause).heads;
        let mut words = self.code.words(heads.start as usize);
        (0..heads.count).map(move |_| {
            let HeadRecord { annotation, predicate } = HeadRecord::read(&mut words);
            let head = Head { annotation, predicate, args: words.offset };
            words.offset += self.predicate(head.predicate).arity;
            head
        })
    }

    pub fn head_args(&self, head: &Head) -> Vec<Id> {
        self.words(head.args).terms(self.predicate(head.predicate).arity).collect()
    }

    /// The arguments and the record of one of the program's own entries.
    #[inline]
    pub fn entry(&self, predicate: PredicateId, entry: usize) -> (Words<'_>, EntryRecord) {
        let Predicate { arity, first_entry, .. } = *self.predicate(predicate);
        let start = first_entry + entry * (arity + EntryRecord::WORDS);
        (self.words(start), EntryRecord::read(&mut self.words(start + arity)))
    }

    /// The offsets of a ground clause's literals, which lie just before its record.
    #[inline]
    pub fn body(&self, clause: ClauseId) -> std::ops::Range<u32> {
        self.clause(clause).body.start..clause.0
    }

    /// The probability that a clause picks no head, where its decimals give more digits of it.
    pub fn exact_rest(&self, clause: ClauseId) -> Option<f64> {
        self.clause(clause).rest
    }

    /// Whether a clause always picks one of its heads.
    pub fn is_exhaustive(&self, clause: ClauseId) -> bool {
        self.has_exhaustive
            && self.heads(clause).any(|head| self.predicate(head.predicate).is(Flags::EXHAUSTIVE))
    }

    pub fn variable_names(&self, clause: ClauseId) -> Vec<Id> {
        let mut words = self.code.words(clause.0 as usize);
        let count = ClauseRecord::read(&mut words).variables;
        words.terms(count as usize).collect()
    }
}

#[cfg(feature = "interpreter")]
impl Image {
    /// The program, which must be a loaded one.
    pub fn executable(&self) -> &Executable {
        let Backend::Loaded(handle) = &self.code.0 else { unreachable!("the code is generated") };
        &handle.executable
    }

    /// What the program keeps of its text, if it is a loaded one.
    pub fn reading(&self) -> Option<&Reading> {
        if let Backend::Loaded(handle) = &self.code.0 {
            Some(&handle.executable.reading)
        } else {
            None
        }
    }

    /// The engine's hold on the program, which must be a loaded one.
    #[inline]
    pub fn handle(&mut self) -> &mut Handle {
        let Backend::Loaded(handle) = &mut self.code.0 else {
            unreachable!("the code is generated")
        };
        handle
    }
}
