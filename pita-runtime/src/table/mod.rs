//! Where subgoals and their answers are kept. Nothing here runs a rule.
//!
//! [`Tables`] holds every subgoal, and the answers of the complete ones. While a subgoal is being
//! solved, its answers gather in an [`answers::AnswerSet`] on the [`CompletionStack`].

mod answers;
mod bitmaps;
mod column_index;
mod row_index;
mod stack;
mod tables;

pub(crate) use answers::Sizes;
pub(crate) use column_index::ColumnIndex;
pub(crate) use stack::{Activation, CompletionStack, Diversion, Position};
pub(crate) use tables::{Layout, Marks, Mode, Status, Subgoal, TableId, Tables};
