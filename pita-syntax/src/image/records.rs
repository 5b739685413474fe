//! The records of an image, each with the code that writes it beside the code that reads it.

use super::id::{Boxed, Id};
use crate::Dialect;

/// A predicate, by its position in the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PredicateId(pub u32);

impl PredicateId {
    /// Its position.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A clause, by the offset of its [`ClauseRecord`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClauseId(pub u32);

impl ClauseId {
    /// That of a certain fact, which needs no clause. The header lies at this offset.
    pub const NONE: Self = Self(0);
}

bitflags::bitflags! {
    /// What the runtime needs to know of a predicate.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Flags: u32 {
        /// Its rows carry lineages.
        const UNCERTAIN = 1;
        /// It is recursive and can build new terms or numbers.
        const GROWS = 1 << 1;
        /// Facts of it arrive at run time.
        const INPUT = 1 << 2;
        /// The compiler or the library made it, so messages name another predicate where they can.
        const HIDDEN = 1 << 3;
        /// The runtime implements it, and finds it by name and arity.
        const NATIVE = 1 << 4;
        /// All proofs of one of its answers count as one.
        const ONE_PROOF = 1 << 5;
        /// Its rules announce each variable that they inspect, so its calls may be abstracted.
        const GUARDED = 1 << 6;
        /// Whenever one of its rules starts with a call that may loop, its head matches anything.
        const UNCONDITIONAL = 1 << 7;
        /// It has only ground facts, so a table of it is a selection of its entries.
        const FACTS = 1 << 8;
        /// Each of its heads has a ground term in the [key column](PredicateRecord::key). What a call
        /// has there thus only selects clauses, and has no effect on their bodies.
        const LABELLED = 1 << 9;
        /// A choice with one of its atoms for a head always picks a head.
        const EXHAUSTIVE = 1 << 10;
        /// Its atoms that differ only in their last argument are the states of one variable.
        const VARIABLE = 1 << 11;
        /// It is a closure whose double recursion the compiler has made linear.
        const LINEARISED = 1 << 12;
    }
}

/// Reads an image's words in sequence.
#[derive(Clone, Copy)]
pub struct Words<'a> {
    data: &'a [u8],
    /// That of the next word.
    pub offset: usize,
}

impl<'a> Words<'a> {
    /// Starts at a word of this data. Reading panics past its end, which no compiler's image asks for.
    #[inline]
    pub fn new(data: &'a [u8], offset: usize) -> Self {
        Self { data, offset }
    }

    /// The next `N` words.
    #[inline]
    pub fn array<const N: usize>(&mut self) -> [u32; N] {
        let (words, _) = self.data[self.offset * 4..][..N * 4].as_chunks();
        self.offset += N;
        std::array::from_fn(|i| u32::from_le_bytes(words[i]))
    }

    /// The next word.
    #[inline]
    pub fn word(&mut self) -> u32 {
        let bytes = &self.data[self.offset * 4..][..4];
        self.offset += 1;
        u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]])
    }

    /// The next words, as terms.
    #[inline]
    pub fn terms(&mut self, count: usize) -> impl Iterator<Item = Id> {
        (0..count).map(|_| Id(self.word()))
    }
}

fn split(bits: u64) -> [u32; 2] {
    [bits as u32, (bits >> 32) as u32]
}

#[inline]
fn join(low: u32, high: u32) -> u64 {
    u64::from(low) | u64::from(high) << 32
}

/// Some items that lie one after another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stretch {
    /// The offset of the first.
    pub start: u32,
    /// How many there are.
    pub count: u32,
}

/// Something that takes a fixed number of words.
pub trait Record: Sized {
    /// Appends its words.
    fn write(self, words: &mut Vec<u32>);
    /// Reads what [`Self::write`] wrote.
    fn read(words: &mut Words<'_>) -> Self;
}

/// The start of an image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    /// The program's reading.
    pub dialect: Dialect,
    /// The offset of the first section.
    pub sections: u32,
    /// Where the clauses' sources start in the text, after the atoms' names.
    pub sources: u32,
    /// The offset of each clause that has a parameter, or a [`Purpose`] other than chance.
    pub marked: Stretch,
    /// The bytes of the [listing](super::listing), from `sources`, if the program has parameters.
    pub listing: Stretch,
}

impl Record for Header {
    fn write(self, words: &mut Vec<u32>) {
        let Self { dialect, sections, sources, marked, listing } = self;
        words.extend_from_slice(&[dialect as u32, sections, sources]);
        words.extend_from_slice(&[marked.start, marked.count, listing.start, listing.count]);
    }

    fn read(words: &mut Words<'_>) -> Self {
        let [dialect, sections, sources] = words.array();
        let [marked, listing] =
            [(); 2].map(|()| Stretch { start: words.word(), count: words.word() });
        let is_problog = dialect == Dialect::Problog as u32;
        Self {
            dialect: if is_problog { Dialect::Problog } else { Dialect::Pita },
            sections,
            sources,
            marked,
            listing,
        }
    }
}

impl Record for Boxed {
    fn write(self, words: &mut Vec<u32>) {
        let (tag, [low, high]) = match self {
            Self::Int(n) => (0, split(n as u64)),
            Self::Float(bits) => (1, split(bits)),
            Self::String(atom) => (2, [atom.0, 0]),
        };
        words.extend_from_slice(&[tag, low, high]);
    }

    #[inline]
    fn read(words: &mut Words<'_>) -> Self {
        match words.array() {
            [0, low, high] => Self::Int(join(low, high) as i64),
            [1, low, high] => Self::Float(join(low, high)),
            [_, atom, _] => Self::String(Id(atom)),
        }
    }
}

/// An annotation that the program names, or marks as learnable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ParamRecord {
    /// An atom.
    pub name: Id,
    /// Its first value.
    pub value: f64,
    /// Whether the compiler chose that value, for a `t(_)`.
    pub is_guess: bool,
}

impl Record for ParamRecord {
    fn write(self, words: &mut Vec<u32>) {
        words.extend_from_slice(&[self.name.0, self.is_guess.into()]);
        words.extend_from_slice(&split(self.value.to_bits()));
    }

    fn read(words: &mut Words<'_>) -> Self {
        let [name, is_guess, low, high] = words.array();
        Self { name: Id(name), value: f64::from_bits(join(low, high)), is_guess: is_guess == 1 }
    }
}

/// Who makes the choices of a clause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// They are random.
    #[default]
    Chance,
    /// They are random, and MAP asks for their values.
    MapQuery,
    /// They are random, and abduction asks for their values.
    Abducible,
    /// They have no probabilities, and abduction makes them.
    Assumption,
    /// They have no probabilities, and a strategy makes them.
    Decision,
}

impl Purpose {
    const ALL: [Self; 5] =
        [Self::Chance, Self::MapQuery, Self::Abducible, Self::Assumption, Self::Decision];

    /// Whether its choices have probabilities. If not, their annotations only say what is possible.
    pub fn is_random(self) -> bool {
        !matches!(self, Self::Assumption | Self::Decision)
    }
}

/// A predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PredicateRecord {
    /// An atom.
    pub name: Id,
    /// The number of its arguments.
    pub arity: u32,
    /// What the compiler found out about it.
    pub flags: Flags,
    /// Its position among the predicates that need code, unless it is native or only has entries.
    pub solver: Option<u32>,
    /// The column whose constants best tell its rules apart.
    pub key: u32,
    /// Its entries.
    pub entries: Stretch,
    /// A term whose arguments name the types of its columns, or an atom if it has declared none.
    pub columns: Id,
    /// The rule to point to if it keeps growing, or [`ClauseId::NONE`].
    pub rule: ClauseId,
}

impl Record for PredicateRecord {
    fn write(self, words: &mut Vec<u32>) {
        let Self { name, arity, flags, solver, key, entries, columns, rule } = self;
        let solver = solver.map_or(0, |position| position + 1);
        words.extend_from_slice(&[name.0, arity, flags.bits(), solver]);
        words.extend_from_slice(&[key, entries.start, entries.count, columns.0, rule.0]);
    }

    #[inline]
    fn read(words: &mut Words<'_>) -> Self {
        let [name, arity, flags, solver, key, start, count, columns, rule] = words.array();
        Self {
            name: Id(name),
            arity,
            flags: Flags::from_bits_retain(flags),
            solver: solver.checked_sub(1),
            key,
            entries: Stretch { start, count },
            columns: Id(columns),
            rule: ClauseId(rule),
        }
    }
}

/// A clause. The name (an atom) of each of its `variables` follows the record.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClauseRecord {
    /// The name of its file, as an atom.
    pub file: Id,
    /// Its line, from 1. A clause of the library has 0.
    pub line: u32,
    /// The bytes of its text, from [`Header::sources`], if it is annotated.
    pub source: Stretch,
    /// Its annotated heads.
    pub heads: Stretch,
    /// Its body's literals, if it is stored as entries.
    pub body: Stretch,
    /// What its heads leave, if that is known better than by subtraction.
    pub rest: Option<f64>,
    /// How many variables tell its choices apart.
    pub variables: u32,
    /// Who makes those.
    pub purpose: Purpose,
}

impl Record for ClauseRecord {
    fn write(self, words: &mut Vec<u32>) {
        let Self { file, line, source, heads, body, rest, variables, purpose } = self;
        let [low, high] = split(rest.unwrap_or(0.0).to_bits());
        words.extend_from_slice(&[file.0, line, source.start, source.count, heads.start]);
        words.extend_from_slice(&[heads.count, body.start, body.count, low, high, variables]);
        words.push(purpose as u32);
    }

    #[inline]
    fn read(words: &mut Words<'_>) -> Self {
        let [file, line, stretches @ .., low, high, variables, purpose] = words.array::<12>();
        let stretch = |i: usize| Stretch { start: stretches[2 * i], count: stretches[2 * i + 1] };
        Self {
            file: Id(file),
            line,
            source: stretch(0),
            heads: stretch(1),
            body: stretch(2),
            rest: Some(f64::from_bits(join(low, high))).filter(|&rest| rest > 0.0),
            variables,
            purpose: Purpose::ALL[purpose as usize],
        }
    }
}

/// What follows the arguments of an entry.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EntryRecord {
    /// Its clause, unless it is a certain fact.
    pub clause: ClauseId,
    /// The position of its head in that clause.
    pub head: u32,
    /// Its probability, if it is a fact with one head and a constant strictly between 0 and 1, whose
    /// remainder subtraction gives. A query over many such facts then never reads their clauses.
    pub lone_probability: Option<f64>,
}

impl EntryRecord {
    /// How many words it takes.
    pub const WORDS: usize = 4;
}

impl Record for EntryRecord {
    fn write(self, words: &mut Vec<u32>) {
        let [low, high] = split(self.lone_probability.unwrap_or(0.0).to_bits());
        words.extend_from_slice(&[self.clause.0, self.head, low, high]);
    }

    #[inline]
    fn read(words: &mut Words<'_>) -> Self {
        let [clause, head, low, high] = words.array();
        let lone_probability = Some(f64::from_bits(join(low, high))).filter(|&p| p > 0.0);
        Self { clause: ClauseId(clause), head, lone_probability }
    }
}

/// The probability of a head.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Annotation {
    /// A constant.
    Fixed(f64),
    /// The named parameter at this position.
    Named(u32),
    /// One that is learned for each instance of `key`, which is a term over the clause's variables.
    /// Until then it is the parameter at this position.
    Keyed {
        /// That position.
        param: u32,
        /// That term.
        key: Id,
    },
    /// The rule computes it.
    Computed,
}

/// An annotated head. Its arguments follow the record, and variable `i` in them is the clause's `i`th.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HeadRecord {
    /// Its probability.
    pub annotation: Annotation,
    /// Its predicate.
    pub predicate: PredicateId,
}

impl Record for HeadRecord {
    fn write(self, words: &mut Vec<u32>) {
        let (tag, [low, high]) = match self.annotation {
            Annotation::Fixed(p) => (0, split(p.to_bits())),
            Annotation::Named(position) => (1, [position, 0]),
            Annotation::Computed => (2, [0, 0]),
            Annotation::Keyed { param, key } => (3, [param, key.0]),
        };
        words.extend_from_slice(&[tag, low, high, self.predicate.0]);
    }

    #[inline]
    fn read(words: &mut Words<'_>) -> Self {
        let [tag, low, high, predicate] = words.array();
        let annotation = match tag {
            0 => Annotation::Fixed(f64::from_bits(join(low, high))),
            1 => Annotation::Named(low),
            2 => Annotation::Computed,
            _ => Annotation::Keyed { param: low, key: Id(high) },
        };
        Self { annotation, predicate: PredicateId(predicate) }
    }
}

/// A goal in the body of a ground clause. Its arguments follow the record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LiteralRecord {
    /// What it calls.
    pub predicate: PredicateId,
    /// Whether under a negation.
    pub negated: bool,
}

impl Record for LiteralRecord {
    fn write(self, words: &mut Vec<u32>) {
        words.push(self.predicate.0 << 1 | u32::from(self.negated));
    }

    #[inline]
    fn read(words: &mut Words<'_>) -> Self {
        let word = words.word();
        Self { predicate: PredicateId(word >> 1), negated: word & 1 == 1 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_reads_back<R: Record + Copy + PartialEq + std::fmt::Debug>(record: R) {
        let mut words = Vec::new();
        record.write(&mut words);
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        let mut reader = Words::new(&bytes, 0);
        assert_eq!((R::read(&mut reader), reader.offset), (record, words.len()));
    }

    #[test]
    fn each_record_reads_back() {
        let [source, heads, body] = [1, 3, 5].map(|start| Stretch { start, count: start + 1 });
        let (name, predicate) = (Id(9), PredicateId(7));
        assert_reads_back(Header {
            dialect: Dialect::Problog,
            sections: 3,
            sources: 4,
            marked: heads,
            listing: body,
        });
        assert_reads_back(ParamRecord { name, value: 0.3, is_guess: true });
        assert_reads_back(LiteralRecord { predicate, negated: true });
        for boxed in [Boxed::Int(i64::MIN + 1), Boxed::Float(u64::MAX - 1), Boxed::String(name)] {
            assert_reads_back(boxed);
        }
        let keyed = Annotation::Keyed { param: 2, key: name };
        for annotation in
            [Annotation::Fixed(0.1), Annotation::Named(3), Annotation::Computed, keyed]
        {
            assert_reads_back(HeadRecord { annotation, predicate });
        }
        for (solver, rest) in [(None, None), (Some(0), Some(1e-20))] {
            let flags = Flags::INPUT | Flags::GROWS;
            assert_reads_back(PredicateRecord {
                name,
                arity: 2,
                flags,
                solver,
                key: 1,
                entries: body,
                columns: Id(11),
                rule: ClauseId(12),
            });
            assert_reads_back(EntryRecord { clause: ClauseId(4), head: 2, lone_probability: rest });
            let (file, line, variables) = (name, 8, 10);
            for purpose in Purpose::ALL {
                assert_reads_back(ClauseRecord {
                    file,
                    line,
                    source,
                    heads,
                    body,
                    rest,
                    variables,
                    purpose,
                });
            }
        }
    }
}
