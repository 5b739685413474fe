//! What a model of a program that was loaded at run time has besides.

use std::marker::PhantomData;
use std::sync::Arc;

use super::state::State;
use super::{Goal, Model};
use crate::interpret::Executable;
use crate::program::Code;
use crate::term::Term;
use crate::text::{Diagnostic, Loaded, Reading, TextError, parse_goal, parse_term};

impl<P> Model<P> {
    /// Whether the program has a predicate of this name, and of this arity if one is given.
    pub(crate) fn has_predicate(&self, name: &str, arity: Option<usize>) -> bool {
        let engine = &self.state.engine;
        let mut all = engine.image.predicates.iter();
        all.any(|own| {
            arity.is_none_or(|arity| arity == own.arity) && engine.terms.name(own.name) == name
        })
    }

    /// Lends `read` the program's notation, which for an `lpad!` block is the standard one.
    pub(crate) fn with_reading<T>(&self, read: impl FnOnce(&Reading) -> T) -> T {
        match self.state.engine.image.reading() {
            Some(own) => read(own),
            None => read(&Reading::default()),
        }
    }
}

impl Model<Loaded> {
    pub(crate) fn from_executable(executable: Executable) -> Self {
        Self::from_code(Code::loaded(Arc::new(executable)))
    }

    fn from_code(code: Code) -> Self {
        Self { state: Box::new(State::new(code)), program: PhantomData }
    }

    fn reading(&self) -> &Reading {
        &self.state.engine.image.executable().reading
    }

    /// Another model of the same program, as it was loaded, with this one's [`limits`](Self::limits).
    /// The program is shared, and not read again.
    #[must_use]
    pub fn fresh(&self) -> Self {
        let mut model = Self::from_code(self.state.engine.image.code());
        model.set_limits(self.limits());
        model
    }

    /// Reads a goal under the operators that the program has defined. It needs no full stop. For a
    /// network's variable, the whole text may be `NAME=STATE` or `NAME!=STATE`.
    ///
    /// # Errors
    ///
    /// If the text is not one atom or compound, names a state that a network's variable lacks, has
    /// `NAME=VALUE` for a predicate or within a larger goal, or is a compound goal that
    /// [`Loader::goal`](crate::Loader::goal) has not provided for.
    pub fn goal(&self, text: &str) -> Result<Goal<Loaded>, TextError> {
        let in_full = self.reading().variables.in_full(text);
        let text = in_full.as_deref().unwrap_or(text);
        parse_goal(text, self.reading(), &|name, arity| self.has_predicate(name, arity))
    }

    /// A term as a goal. Unlike `Goal::try_from`, it checks the states of the networks' variables.
    ///
    /// # Errors
    ///
    /// If the term is no atom or compound, or names a state that a network's variable lacks.
    pub fn goal_of(&self, term: Term) -> crate::Result<Goal<Loaded>> {
        /// The checks read text, and no state is as long as this.
        const LONGEST: usize = 500;
        let (goal, mut parts) = (Goal::try_from(term.clone())?, vec![&term]);
        while let Some(part) = parts.pop().filter(|_| !self.reading().variables.is_empty()) {
            match (part.name(), part.args()) {
                (Some("," | ";" | "->" | "\\+" | "not" | "do"), goals) => parts.extend(goals),
                (_, [_]) if part.text_len() < LONGEST => _ = self.goal(&part.to_string())?,
                _ => {}
            }
        }
        Ok(goal)
    }

    /// Reads a term under the operators that the program has defined. It needs no full stop.
    ///
    /// # Errors
    ///
    /// If the text is not one term.
    pub fn term(&self, text: &str) -> Result<Term, TextError> {
        parse_term(text, self.reading())
    }

    /// Those of the [`inputs`](Self::inputs) that the program uses and has no clause for. Each is
    /// false until facts are added.
    pub fn needed_inputs(&self) -> impl Iterator<Item = (&str, usize)> {
        self.reading().needed_inputs.iter().map(|(name, arity)| (name.as_str(), *arity))
    }

    /// The warnings that reading the program gave.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.reading().warnings
    }
}
