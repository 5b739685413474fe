//! The term that users build and receive.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use pita_syntax::letters::normalise;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many parts are compared or hashed one by one. Beyond that, shared parts are looked for, as a
/// term can be exponentially larger as a tree than it is in memory.
const FEW_PARTS: usize = 256;

/// A Prolog term: a number, an atom, a string, a variable or a compound.
///
/// Rust's strings convert to atoms, its numbers to numbers, and vectors and arrays to lists. A term
/// prints as Prolog's `writeq` prints it, and is cheap to clone. Names and strings are kept in
/// Unicode's composed form (NFC), so that it does not matter how their accents were typed.
///
/// [`view`](Self::view) gives a term's parts to match on, and [`get`](Self::get) a Rust value. Terms
/// sort in Prolog's standard order, and with the feature `interpreter` they `parse` from text.
///
/// ```
/// # use pita_runtime as pita;
/// use pita::Term;
///
/// let mut terms = vec![Term::compound("f", [[1, 2]]), "New York".into(), 0.5.into()];
/// terms.sort();
/// assert_eq!(Term::list(terms).to_string(), "[0.5,'New York',f([1,2])]");
/// ```
#[derive(Clone)]
pub struct Term(pub(super) Shape);

#[derive(Clone)]
pub(super) enum Shape {
    /// Wide enough for any Rust integer that converts; a model refuses those beyond `i64`.
    Int(i128),
    Float(f64),
    Atom(Arc<str>),
    String(Arc<str>),
    Var(Arc<str>),
    Compound(Arc<Compound>),
}

pub(super) struct Compound {
    pub name: Arc<str>,
    pub args: Vec<Term>,
}

impl Term {
    /// The atom with this name, whatever characters it holds.
    pub fn atom(name: impl AsRef<str>) -> Self {
        Self(Shape::Atom(normalise(name.as_ref()).into()))
    }

    /// A string, which a program writes in double quotes. It is not equal to any atom.
    pub fn string(text: impl AsRef<str>) -> Self {
        Self(Shape::String(normalise(text.as_ref()).into()))
    }

    /// A variable. Those of one name within a goal are the same variable.
    pub fn var(name: impl AsRef<str>) -> Self {
        Self(Shape::Var(normalise(name.as_ref()).into()))
    }

    /// The anonymous variable, `_`: an argument that may be anything.
    pub fn any() -> Self {
        Self::var("_")
    }

    /// The term `name(args...)`, or the atom `name` if there are no arguments.
    pub fn compound(
        name: impl AsRef<str>,
        args: impl IntoIterator<Item = impl Into<Self>>,
    ) -> Self {
        Self::node(normalise(name.as_ref()).into(), args.into_iter().map(Into::into).collect())
    }

    /// The list of these items.
    pub fn list(items: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        let items: Vec<Self> = items.into_iter().map(Into::into).collect();
        let cons: Arc<str> = "[|]".into();
        items
            .into_iter()
            .rfold(Self::atom("[]"), |rest, item| Self::node(Arc::clone(&cons), vec![item, rest]))
    }

    pub(super) fn node(name: Arc<str>, args: Vec<Self>) -> Self {
        Self(if args.is_empty() {
            Shape::Atom(name)
        } else {
            Shape::Compound(Arc::new(Compound { name, args }))
        })
    }

    /// The name of an atom or a compound.
    pub fn name(&self) -> Option<&str> {
        match &self.0 {
            Shape::Atom(name) => Some(name),
            Shape::Compound(compound) => Some(&compound.name),
            _ => None,
        }
    }

    /// The arguments of a compound. Other terms have none.
    pub fn args(&self) -> &[Self] {
        match &self.0 {
            Shape::Compound(compound) => &compound.args,
            _ => &[],
        }
    }

    pub(crate) fn var_name(&self) -> Option<&str> {
        match &self.0 {
            Shape::Var(name) => Some(name),
            _ => None,
        }
    }

    /// The elements of a list, and its tail: `[]` if the list is proper.
    pub(super) fn elements(&self) -> (Vec<&Self>, &Self) {
        let (mut items, mut rest) = (Vec::new(), self);
        while let (Some("[|]"), [item, tail]) = (rest.name(), rest.args()) {
            items.push(item);
            rest = tail;
        }
        (items, rest)
    }

    pub(super) fn is_nil(&self) -> bool {
        matches!(&self.0, Shape::Atom(name) if &**name == "[]")
    }

    /// Every part of the term in prefix order, without recursion: a list may be very long.
    fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            let term = stack.pop()?;
            stack.extend(term.args().iter().rev());
            Some(term)
        })
    }

    /// Tells a compound from all but its clones.
    fn address(&self) -> Option<*const Compound> {
        match &self.0 {
            Shape::Compound(compound) => Some(Arc::as_ptr(compound)),
            _ => None,
        }
    }

    /// A hash of the whole term, which visits a shared compound once.
    fn digest(&self) -> u64 {
        let mut known = FxHashMap::default();
        // The digests of the finished parts whose compounds are not finished.
        let mut digests: Vec<u64> = Vec::new();
        let mut stack = vec![(self, false)];
        while let Some((term, is_entered)) = stack.pop() {
            if let Some(&digest) = term.address().and_then(|address| known.get(&address)) {
                digests.push(digest);
            } else if is_entered {
                let start = digests.len() - term.args().len();
                let mut hasher = DefaultHasher::new();
                (term.label(), &digests[start..]).hash(&mut hasher);
                digests.truncate(start);
                digests.push(hasher.finish());
                known.extend(term.address().map(|address| (address, hasher.finish())));
            } else {
                stack.push((term, true));
                stack.extend(term.args().iter().map(|arg| (arg, false)));
            }
        }
        digests[0]
    }

    /// The first parts, in prefix order, that differ in more than their arguments.
    pub(super) fn first_difference<'a>(&'a self, other: &'a Self) -> Option<(&'a Self, &'a Self)> {
        let (mut pairs, mut seen, mut count) = (vec![(self, other)], FxHashSet::default(), 0);
        while let Some((a, b)) = pairs.pop() {
            if a.label() != b.label() {
                return Some((a, b));
            }
            count += 1;
            let addresses = (a.address(), b.address());
            if addresses.0 != addresses.1 && (count <= FEW_PARTS || seen.insert(addresses)) {
                pairs.extend(a.args().iter().zip(b.args()).rev());
            }
        }
        None
    }

    /// What tells this part from another, its arguments aside.
    fn label(&self) -> (u8, i128, &str) {
        match &self.0 {
            Shape::Int(n) => (0, *n, ""),
            Shape::Float(x) => (1, x.to_bits().into(), ""),
            Shape::Atom(name) => (2, 0, name),
            Shape::String(text) => (3, 0, text),
            Shape::Var(name) => (4, 0, name),
            Shape::Compound(compound) => (5, compound.args.len() as i128, &compound.name),
        }
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.first_difference(other).is_none()
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let mut parts = self.parts();
        parts.by_ref().take(FEW_PARTS).for_each(|part| part.label().hash(state));
        if parts.next().is_some() {
            self.digest().hash(state);
        }
    }
}

impl Drop for Compound {
    fn drop(&mut self) {
        // The derived drop would recurse once for each element of a list.
        while let Some(term) = self.args.pop() {
            if let Shape::Compound(shared) = term.0
                && let Some(mut compound) = Arc::into_inner(shared)
            {
                self.args.append(&mut compound.args);
            }
        }
    }
}
