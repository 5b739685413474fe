//! Which [`Param`]s a circuit takes, and where each stands among its own.

use rustc_hash::FxHashMap;

use crate::error::{Error, ErrorKind, Result};
use crate::param::{Issuers, Param, foreign_param};

const NONE: u32 = u32::MAX;

pub(crate) struct Handles {
    pub listed: Vec<Param>,
    issuers: Issuers,
    /// The serial of the first parameter that the model gave out after preparing.
    horizon: u64,
    /// Whether the model's other parameters became constants. If not, no answer depends on them.
    has_frozen: bool,
    /// The positions by serial. A model that has lived long has serials too high for a table, and
    /// those are in `late`.
    early: Vec<u32>,
    late: FxHashMap<u64, u32>,
}

impl Handles {
    pub fn new(serials: &[u64], issuers: Issuers, horizon: u64, has_frozen: bool) -> Self {
        let mut early = vec![NONE; horizon.min(4096 + 16 * serials.len() as u64) as usize];
        let mut late = FxHashMap::default();
        for (&serial, position) in serials.iter().zip(0..) {
            let own = usize::try_from(serial).ok().and_then(|i| early.get_mut(i));
            *own.unwrap_or_else(|| late.entry(serial).or_default()) = position;
        }
        let listed = serials.iter().map(|&serial| issuers.param(serial)).collect();
        Self { listed, issuers, horizon, has_frozen, early, late }
    }

    /// Those of a circuit that no model has prepared.
    pub fn fresh(count: usize) -> Self {
        Self::new(&(0..count as u64).collect::<Vec<_>>(), Issuers::new(), count as u64, false)
    }

    /// Fails unless the circuit takes all of these.
    #[inline]
    pub fn check(&self, params: &[Param]) -> Result<()> {
        let is_refused = |param: &&Param| {
            !self.issuers.owns(**param)
                || param.serial >= self.horizon
                || self.has_frozen && self.position(**param).is_none()
        };
        params.iter().find(is_refused).map_or(Ok(()), |&param| Err(self.refusal(param)))
    }

    #[cold]
    fn refusal(&self, param: Param) -> Error {
        let message = if !self.issuers.owns(param) {
            return foreign_param();
        } else if param.serial >= self.horizon {
            "this `Param` was added after the circuit was prepared; prepare the query again"
        } else {
            "this `Param` is a constant of the circuit, since `Prepare::params` left it out"
        };
        Error::new(ErrorKind::Argument, message)
    }

    /// The position of a checked parameter, or `None` if the circuit has no use for it.
    #[inline]
    pub fn position(&self, param: Param) -> Option<usize> {
        self.position_of_serial(param.serial)
    }

    #[inline]
    pub fn position_of_serial(&self, serial: u64) -> Option<usize> {
        let early = usize::try_from(serial).ok().and_then(|i| self.early.get(i));
        let position = *early.or_else(|| self.late.get(&serial))?;
        (position != NONE).then_some(position as usize)
    }
}
