//! `serde` for terms and goals, and what the results' own implementations need.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::model::Goal;
use crate::stack::{RED_ZONE, SEGMENT};
use crate::term::{FromTerm, Term, TermView};

/// A list is one sequence, since most formats limit how deep values nest.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Term", rename_all = "snake_case")]
enum Form<Text, Terms> {
    Var(Text),
    Int(i64),
    Float(#[serde(with = "float")] f64),
    String(Text),
    Atom(Text),
    List(Terms),
    Compound { name: Text, args: Terms },
}

/// In JSON: `{"atom": "a"}`, `{"int": 1}`, `{"float": 0.5}`, `{"string": "s"}`, `{"var": "X"}`,
/// `{"list": [...]}` or `{"compound": {"name": "f", "args": [...]}}`. A float that JSON has no
/// number for is `"inf"`, `"-inf"` or `"NaN"`.
impl Serialize for Term {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let form = match (self.view(), Vec::<&Self>::from_term(self)) {
            (_, Some(items)) => Form::List(items),
            (TermView::Var(name), _) => Form::Var(name),
            (TermView::Int(n), _) => Form::Int(n.try_into().map_err(serde::ser::Error::custom)?),
            (TermView::Float(x), _) => Form::Float(x),
            (TermView::String(text), _) => Form::String(text),
            (TermView::Atom(name), _) => Form::Atom(name),
            (TermView::Compound(name, args), _) => {
                Form::Compound { name, args: args.iter().collect() }
            }
        };
        stacker::maybe_grow(RED_ZONE, SEGMENT, || form.serialize(serializer))
    }
}

impl<'de> Deserialize<'de> for Term {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let read = || Form::<String, Vec<Self>>::deserialize(deserializer);
        Ok(match stacker::maybe_grow(RED_ZONE, SEGMENT, read)? {
            Form::Var(name) => Self::var(name),
            Form::Int(n) => n.into(),
            Form::Float(x) => x.into(),
            Form::String(text) => Self::string(text),
            Form::Atom(name) => Self::atom(name),
            Form::List(items) => Self::list(items),
            Form::Compound { name, args } => Self::compound(name, args),
        })
    }
}

/// As its term.
impl<P> Serialize for Goal<P> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Term::from(self.clone()).serialize(serializer)
    }
}

impl<'de, P> Deserialize<'de> for Goal<P> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::try_from(Term::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

/// A float that may be infinite, which JSON would turn into a `null` that cannot be read back.
mod float {
    use serde::de::{Error, Unexpected};

    use super::{Deserialize, Deserializer, Serializer};

    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a float")]
    enum Spelling {
        Number(f64),
        Word(String),
    }

    pub fn serialize<S: Serializer>(x: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() && !x.is_finite() {
            return serializer.collect_str(x);
        }
        serializer.serialize_f64(*x)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        if !deserializer.is_human_readable() {
            return f64::deserialize(deserializer);
        }
        match Spelling::deserialize(deserializer)? {
            Spelling::Number(x) => Ok(x),
            Spelling::Word(word) => {
                let special = word.parse().ok().filter(|x: &f64| !x.is_finite());
                special.ok_or_else(|| Error::invalid_value(Unexpected::Str(&word), &"a float"))
            }
        }
    }
}

/// The logarithm of a probability. That of zero is "none", since JSON has no infinity.
pub(crate) mod logarithm {
    use super::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(log: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        Some(*log).filter(|log| log.is_finite()).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        Ok(Option::deserialize(deserializer)?.unwrap_or(f64::NEG_INFINITY))
    }
}
