//! The sizes at which the engine changes its ways. No answer may depend on any of them.

use crate::table::Sizes;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Thresholds {
    /// How often a predicate's recursive calls may deepen before abstraction is first tried.
    pub deepenings: u32,
    /// The height of the stack at which calls are first checked for being made in no world.
    pub height: u32,
    /// The answers after which a fixpoint first looks for those that hold in no world.
    pub answers_awake: usize,
    pub answers: Sizes,
    /// Fewer facts than this are scanned, and more get an index.
    pub scanned_entries: usize,
    /// Up to this many rows of a complete table are joined without a look at later calls.
    pub joined_rows: u32,
    /// See [`crate::order::Search::slack`].
    pub order_slack: isize,
    /// The uncertain items from which a sum first looks whether they have few subsets.
    pub summands: usize,
    /// The work that a circuit with parameters may take when its question is first asked.
    pub cheap_circuit: usize,
    /// The bytes of tables and circuits that a model may always keep.
    pub cache: usize,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self {
            deepenings: 64,
            height: 1024,
            answers_awake: 128,
            answers: Sizes::default(),
            scanned_entries: 12,
            joined_rows: 24,
            order_slack: 16,
            summands: 128,
            cheap_circuit: 200_000,
            cache: 16 << 20,
        }
    }
}

impl Thresholds {
    /// With these, the small programs of the tests take the paths of large ones.
    #[cfg(feature = "testing")]
    pub const LEAST: Self = Self {
        deepenings: 0,
        height: 1,
        answers_awake: 1,
        answers: Sizes { scanned: 0, cached: 1 },
        scanned_entries: 0,
        joined_rows: 0,
        order_slack: isize::MIN,
        summands: 1,
        cheap_circuit: 0,
        cache: 0,
    };
}
