//! The inner loops. Indices are checked once, when a program is made, and not again per node.
#![allow(unsafe_code)]

use std::array;
use std::hint::select_unpredictable;
use std::ops::{Add, Mul};

use fearless_simd::{Level, dispatch};

use super::lanes::Vector;

/// Runs `work` with the widest vector instructions that this processor has. That reaches only
/// the code that is inlined into it, so `work` and what it calls are `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<T>(level: Level, work: impl FnOnce() -> T) -> T {
    dispatch!(level, _ => work())
}

/// `f64` or `Wide`, or lanes of them.
pub(super) trait Number: Copy + Add<Output = Self> + Mul<Output = Self> {}

impl<T: Copy + Add<Output = T> + Mul<Output = T>> Number for T {}

/// Nodes that each fill the next slot after the leaves, so that all values remain afterwards.
pub(super) struct Sequence {
    leaves: usize,
    /// Every operand is below the node's own slot.
    nodes: Vec<[u32; 4]>,
}

/// Loops take this many nodes a turn. Many nodes in a row add to the slope of one leaf, and each
/// addition would wait for the last, so each node of a run has its own copy of the leaves' slopes.
const RUN: usize = 4;

impl Sequence {
    /// Slot 0 must always hold zero.
    pub fn new(leaves: usize, mut nodes: Vec<[u32; 4]>) -> Self {
        // `backward` looks for a leaf only in the first factor of each product. A missing product
        // is 0 times 0, which would make slot 0 a second factor of node after node.
        for node in &mut nodes {
            let [a, b, c, d] = *node;
            let [a, b, c, d] = [a.min(b), a.max(b), c.min(d), c.max(d)];
            *node = [a, if b == 0 { d } else { b }, c, if d == 0 { b } else { d }];
        }
        let earlier = |(node, slot): (&[u32; 4], usize)| node.iter().all(|&x| (x as usize) < slot);
        assert!(nodes.iter().zip(leaves..).all(earlier), "a node reads a later slot");
        Self { leaves, nodes }
    }

    pub fn leaves(&self) -> usize {
        self.leaves
    }

    pub fn nodes(&self) -> &[[u32; 4]] {
        &self.nodes
    }

    pub fn slots(&self) -> usize {
        self.leaves + self.nodes.len()
    }

    /// The length of what `backward` works in.
    pub fn slopes(&self) -> usize {
        self.slots() + (RUN - 1) * self.leaves
    }

    /// Computes the nodes' values from the leaves'.
    #[inline]
    pub fn forward<T: Number>(&self, values: &mut [T]) {
        assert_eq!(values.len(), self.slots());
        let mut compute = |node: &[u32; 4], slot: usize| {
            // SAFETY: the operands are below `slot`, which is below the length just checked.
            unsafe {
                let [a, b, c, d] = node.map(|x| *values.get_unchecked(x as usize));
                *values.get_unchecked_mut(slot) = a * b + c * d;
            }
        };
        let (runs, rest) = self.nodes.as_chunks::<RUN>();
        for (i, run) in runs.iter().enumerate() {
            for (node, j) in run.iter().zip(0..) {
                compute(node, self.leaves + RUN * i + j);
            }
        }
        for (node, j) in rest.iter().zip(0..) {
            compute(node, self.leaves + RUN * runs.len() + j);
        }
    }

    /// Passes the slopes that are seeded in the first `slots()` places down to the leaves.
    pub fn backward<T: Number>(&self, values: &[T], slopes: &mut [T]) {
        assert_eq!((values.len(), slopes.len()), (self.slots(), self.slopes()));
        let copies: [usize; RUN] =
            array::from_fn(|i| i.checked_sub(1).map_or(0, |i| self.slots() + i * self.leaves));
        let mut pass_down = |node: &[u32; 4], slot: usize, copy: usize| {
            let [a, b, c, d] = node.map(|x| x as usize);
            let spread = |x: usize| select_unpredictable(x < self.leaves, x + copy, x);
            // SAFETY: the node's slot and operands are below `slots()`, and a copy of the leaves
            // ends at or before `slopes()`. Both lengths were just checked.
            unsafe {
                let slope = *slopes.get_unchecked(slot);
                for (target, factor) in [(spread(a), b), (b, a), (spread(c), d), (d, c)] {
                    let sum = slopes.get_unchecked_mut(target);
                    *sum = *sum + slope * *values.get_unchecked(factor);
                }
            }
        };
        let (runs, rest) = self.nodes.as_chunks::<RUN>();
        for (j, node) in rest.iter().enumerate().rev() {
            pass_down(node, self.leaves + RUN * runs.len() + j, 0);
        }
        for (i, run) in runs.iter().enumerate().rev() {
            for j in (0..RUN).rev() {
                pass_down(&run[j], self.leaves + RUN * i + j, copies[j]);
            }
        }
        for copy in &copies[1..] {
            let (sums, parts) = slopes.split_at_mut(*copy);
            for (sum, &part) in sums[..self.leaves].iter_mut().zip(&*parts) {
                *sum = *sum + part;
            }
        }
    }
}

/// Nodes that name the slot they fill, so that few slots serve many nodes and stay in the cache.
pub(super) struct Compact {
    slots: usize,
    /// Four operands and a target, all below `slots`.
    steps: Vec<[u32; 5]>,
}

impl Compact {
    pub fn new(slots: usize, steps: Vec<[u32; 5]>) -> Self {
        assert!(steps.as_flattened().iter().all(|&x| (x as usize) < slots), "no such slot");
        Self { slots, steps }
    }

    pub fn slots(&self) -> usize {
        self.slots
    }

    pub fn steps(&self) -> &[[u32; 5]] {
        &self.steps
    }

    #[inline(always)]
    pub fn forward<T: Number>(&self, values: &mut [T]) {
        assert!(values.len() >= self.slots);
        for &[a, b, c, d, target] in &self.steps {
            // SAFETY: all five are below `self.slots`, which is within the length just checked.
            unsafe {
                let value = *values.get_unchecked(a as usize) * *values.get_unchecked(b as usize)
                    + *values.get_unchecked(c as usize) * *values.get_unchecked(d as usize);
                *values.get_unchecked_mut(target as usize) = value;
            }
        }
    }
}

/// Few nodes have more readers than this, and more factors would not fit in the registers.
pub(super) const MOST_SHARED: usize = 5;

/// How a sum combines its operands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Form {
    /// `a * x + b * y + ...`, for the first `count` of `factors`. Sums in a row that share those keep
    /// them in registers, which halves their loads.
    Shared { count: u8, factors: [u32; MOST_SHARED] },
    /// `a * b + ...`, with this many products after the first.
    Products(u32),
    /// `first + a * (b - c) + ...`, with this many terms after the first.
    Differences(u32),
}

impl Form {
    /// The target and the operands of one sum.
    fn words(self) -> usize {
        match self {
            Self::Shared { count, .. } => 1 + count as usize,
            Self::Products(more) => 3 + 2 * more as usize,
            Self::Differences(more) => 2 + 3 * more as usize,
        }
    }
}

/// Sums of any length, which name the slots that they fill.
pub(super) struct Sums {
    slots: usize,
    /// The form of some sums in a row, and their number of words. Those add up to all the words.
    runs: Vec<(Form, usize)>,
    /// For each sum, its target and then its operands. All are below `slots`.
    words: Vec<u32>,
}

impl Sums {
    /// No sum may fill a slot that a form names.
    pub fn new(slots: usize, forms: &[Form], words: Vec<u32>) -> Self {
        assert!(words.iter().all(|&x| (x as usize) < slots), "no such slot");
        assert_eq!(forms.iter().map(|form| form.words()).sum::<usize>(), words.len());
        let runs = forms.chunk_by(Form::eq).map(|run| (run[0], run.len() * run[0].words()));
        Self { slots, runs: runs.collect(), words }
    }

    #[inline(always)]
    pub fn run<T: Vector>(&self, values: &mut [T]) {
        assert!(values.len() >= self.slots);
        let (mut words, mut values) = (&self.words[..], Unchecked(values));
        for &(form, length) in &self.runs {
            // SAFETY: the runs take up the words exactly, and every word is below `self.slots`,
            // which is within the length just checked.
            unsafe {
                let own;
                (own, words) = words.split_at_unchecked(length);
                values.add_up(form, own);
            }
        }
    }
}

/// Slots whose indices the caller vouches for.
struct Unchecked<'v, T>(&'v mut [T]);

impl<T: Vector> Unchecked<'_, T> {
    /// Computes a run of sums of one form.
    ///
    /// # Safety
    ///
    /// Each word is an index of the slots.
    #[inline(always)]
    unsafe fn add_up(&mut self, form: Form, mut words: &[u32]) {
        // SAFETY: only words are used as unchecked indices.
        unsafe {
            match form {
                Form::Shared { count: 1, factors } => self.share::<1>(factors, words),
                Form::Shared { count: 2, factors } => self.share::<2>(factors, words),
                Form::Shared { count: 3, factors } => self.share::<3>(factors, words),
                Form::Shared { count: 4, factors } => self.share::<4>(factors, words),
                Form::Shared { factors, .. } => self.share::<MOST_SHARED>(factors, words),
                Form::Products(_) => {
                    while let Some(&[target, a, b, ref more @ ..]) = words.split_off(..form.words())
                    {
                        let mut sum = self.at(a) * self.at(b);
                        for &[a, b] in more.as_chunks().0 {
                            sum = sum + self.at(a) * self.at(b);
                        }
                        self.put(target, sum.renormalised());
                    }
                }
                Form::Differences(_) => {
                    while let Some(&[target, first, ref more @ ..]) =
                        words.split_off(..form.words())
                    {
                        let mut sum = self.at(first);
                        for &[a, b, c] in more.as_chunks().0 {
                            sum = sum + self.at(a) * (self.at(b) - self.at(c));
                        }
                        self.put(target, sum);
                    }
                }
            }
        }
    }

    /// [`Self::add_up`] for sums that share `N` factors.
    #[inline(always)]
    unsafe fn share<const N: usize>(&mut self, factors: [u32; MOST_SHARED], words: &[u32]) {
        let mut held = [self.0[factors[0] as usize]; N];
        for i in 1..N {
            held[i] = self.0[factors[i] as usize];
        }
        for own in words.chunks_exact(1 + N) {
            // SAFETY: the caller vouches for the words.
            unsafe {
                let mut sum = self.at(own[1]) * held[0];
                for i in 1..N {
                    sum = sum + self.at(own[1 + i]) * held[i];
                }
                self.put(own[0], if N == 1 { sum.renormalised() } else { sum });
            }
        }
    }

    #[inline(always)]
    unsafe fn at(&self, slot: u32) -> T {
        // SAFETY: the caller vouches for the index.
        unsafe { *self.0.get_unchecked(slot as usize) }
    }

    #[inline(always)]
    unsafe fn put(&mut self, slot: u32, value: T) {
        // SAFETY: the caller vouches for the index.
        unsafe { *self.0.get_unchecked_mut(slot as usize) = value }
    }
}
