//! Recursion that outgrows the thread's stack.

/// The room that any one step of a recursion may need, in a debug build too.
pub(crate) const RED_ZONE: usize = 128 << 10;
pub(crate) const SEGMENT: usize = 4 << 20;

/// Runs one level of a recursion that may be `depth` levels deep.
///
/// Shallow ones skip the check, since the first look at a thread's stack costs a system call.
#[inline]
pub(crate) fn descend<R>(depth: u32, level: impl FnOnce() -> R) -> R {
    if depth < 32 { level() } else { stacker::maybe_grow(RED_ZONE, SEGMENT, level) }
}
