//! The image: a compiled program's static data, which the compiler writes and the runtime reads in
//! place.
//!
//! It is a text, and a sequence of little-endian `u32` words. The text holds the atoms' names and
//! then the sources of the annotated clauses. An *offset* counts words from the start, where the
//! [`Header`] lies. Clauses and entries follow it, and last come five sections, each after a count of
//! its items:
//!
//! | section | an item |
//! | --- | --- |
//! | atoms | the length in bytes of its name. The first two are [`NIL`] and [`CONS`] |
//! | boxed constants | a [`Boxed`] |
//! | compounds | its name (an atom), its arity, and its arguments, which are earlier terms |
//! | named parameters | a [`ParamRecord`] |
//! | predicates | a [`PredicateRecord`] |
//!
//! A term is an [`Id`], and equal terms have equal ids.
//!
//! An *entry* is one head of a fact or a ground clause: its arguments, and an [`EntryRecord`]. A
//! predicate with very many facts that hold variables stores those as entries too.

mod id;
pub mod listing;
mod records;

pub use id::{Boxed, CONS, Id, Kind, NIL};
pub use records::{
    Annotation, ClauseId, ClauseRecord, EntryRecord, Flags, HeadRecord, Header, LiteralRecord,
    ParamRecord, PredicateId, PredicateRecord, Purpose, Record, Stretch, Words,
};
