//! The BDDs of a formula in one variable order, built over several turns.

use super::cudd::Session;
use super::{Encoding, Finish, Method, backward, forward, order};
use crate::error::Result;
use crate::formula::Formula;
use crate::limits::Budget;

pub(super) struct Construction {
    pub encoding: Encoding,
    session: Session,
    position: Position,
    has_roots: bool,
    /// For the encoding, and the BDD of each gate with the lists of its readers.
    room: usize,
}

enum Position {
    Backward(usize),
    Forward(forward::Position),
}

impl Construction {
    pub fn start(formula: &Formula, method: Method, wide: usize, budget: &Budget) -> Result<Self> {
        budget.check_after(formula.size())?;
        let room = formula.room(72, 16) + formula.variables.len() * 40;
        let _room = budget.reserve(room)?;
        let order = match method {
            Method::Backward => order::for_substitution(formula, &backward::atoms(formula)),
            Method::Forward | Method::Sifting(_) => order::first_read(formula, &[]),
            Method::Reversed => order::first_read(formula, &[]).into_iter().rev().collect(),
            Method::Weighted => order::by_weight(formula, budget)?,
        };
        let encoding = Encoding::new(formula, &order, wide);
        let position = match method {
            Method::Backward => Position::Backward(0),
            Method::Sifting(nodes) => Position::Forward(forward::Position::start(formula, nodes)),
            _ => Position::Forward(forward::Position::start(formula, usize::MAX)),
        };
        let session = Session::open(budget, &encoding.groups())?;
        Ok(Self { encoding, session, position, has_roots: false, room })
    }

    /// Builds on until the budget ends, and lends the roots to `finish` if it gets that far.
    pub fn turn<T>(
        &mut self,
        formula: &Formula,
        budget: &Budget,
        finish: &mut Finish<'_, T>,
    ) -> Result<T> {
        let _room = budget.reserve(self.room)?;
        let encoding = &self.encoding;
        self.session.turn(budget, |manager, kept| {
            let roots = match &mut self.position {
                Position::Backward(done) => backward::build(manager, formula, encoding, done, kept),
                Position::Forward(next) => forward::build(manager, formula, encoding, next, kept),
            }?;
            self.has_roots = true;
            finish(manager, encoding, roots)
        })
    }

    /// A count of the steps that no later turn has to repeat.
    pub fn steps(&self) -> usize {
        match &self.position {
            Position::Backward(done) => *done,
            Position::Forward(position) => position.gate,
        }
    }

    /// Whether only finishing is left.
    pub fn has_roots(&self) -> bool {
        self.has_roots
    }

    pub fn bytes(&self) -> usize {
        self.room + self.session.bytes()
    }
}
