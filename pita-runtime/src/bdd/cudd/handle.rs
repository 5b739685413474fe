//! BDDs as values that own their reference, and the operations on them.
#![allow(unsafe_code)]

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::Not;
use std::ptr;

use super::Manager;
use super::sys::{self, DdNode};
use crate::error::Result;

/// A Boolean function. Two from one manager are equal exactly if the functions are.
pub(crate) struct Bdd<'m> {
    manager: &'m Manager,
    /// Holds one reference. The lowest bit marks a complement.
    node: *mut DdNode,
}

impl Manager {
    pub fn one(&self) -> Bdd<'_> {
        // SAFETY: a live manager always holds its constant.
        unsafe { Bdd::hold(self, sys::Cudd_ReadOne(self.raw())) }
    }

    pub fn zero(&self) -> Bdd<'_> {
        !self.one()
    }

    pub fn var(&self, var: u32) -> Bdd<'_> {
        // SAFETY: the variable exists, so this only reads its node, which the manager holds.
        unsafe { Bdd::hold(self, sys::Cudd_bddIthVar(self.raw(), self.index(var))) }
    }
}

impl<'m> Bdd<'m> {
    /// # Safety
    /// `node` is a node of `manager` that has not been collected.
    unsafe fn hold(manager: &'m Manager, node: *mut DdNode) -> Self {
        // SAFETY: the caller vouches for the node.
        unsafe { sys::Cudd_Ref(node) };
        Self { manager, node }
    }

    /// # Safety
    /// `result` is null, or what an operation of this BDD's manager has just returned.
    unsafe fn adopt(&self, result: *mut DdNode) -> Result<Self> {
        // SAFETY: nothing has run since the operation that could collect its result.
        let bdd = (!result.is_null()).then(|| unsafe { Self::hold(self.manager, result) });
        self.manager.conclude(bdd.is_some())?;
        Ok(bdd.expect("a failed operation concludes with an error"))
    }

    /// Gives up the handle, but not its reference.
    pub(super) fn into_node(self, manager: &Manager) -> *mut DdNode {
        std::mem::ManuallyDrop::new(self).node_in(manager)
    }

    /// # Safety
    /// `node` came from [`Bdd::into_node`] with this manager, and is taken back only once.
    pub(super) unsafe fn from_node(manager: &'m Manager, node: *mut DdNode) -> Self {
        Self { manager, node }
    }

    /// The node, for an operation of `manager`.
    fn node_in(&self, manager: &Manager) -> *mut DdNode {
        assert!(ptr::eq(self.manager, manager), "this BDD belongs to another manager");
        self.node
    }

    pub fn and(&self, other: &Self) -> Result<Self> {
        let m = self.manager;
        // SAFETY: the operands are held, and of this manager.
        unsafe { self.adopt(sys::Cudd_bddAnd(m.raw(), self.node, other.node_in(m))) }
    }

    pub fn or(&self, other: &Self) -> Result<Self> {
        let m = self.manager;
        // SAFETY: the operands are held, and of this manager.
        unsafe { self.adopt(sys::Cudd_bddOr(m.raw(), self.node, other.node_in(m))) }
    }

    /// This function with `value` in the place of `var`.
    pub fn compose(&self, var: u32, value: &Self) -> Result<Self> {
        let m = self.manager;
        let (value, var) = (value.node_in(m), m.index(var));
        // SAFETY: the operands are held, and they and the variable are of this manager.
        unsafe { self.adopt(sys::Cudd_bddCompose(m.raw(), self.node, value, var)) }
    }

    pub fn is_one(&self) -> bool {
        // SAFETY: the manager is live.
        self.node == unsafe { sys::Cudd_ReadOne(self.manager.raw()) }
    }

    pub fn is_zero(&self) -> bool {
        // SAFETY: the manager is live.
        self.node == unsafe { sys::Cudd_ReadLogicZero(self.manager.raw()) }
    }

    /// The number of nodes, with the constant and counting a node and its complement once.
    #[cfg(test)]
    pub fn size(&self) -> usize {
        // SAFETY: the node is held. The recursion runs on the stack that a turn provides.
        unsafe { sys::Cudd_DagSize(self.node) as u32 as usize }
    }

    /// The variable at the root, unless the function is constant.
    pub fn top(&self) -> Option<u32> {
        // SAFETY: the node is held.
        (!self.is_one() && !self.is_zero()).then(|| unsafe { sys::Cudd_NodeReadIndex(self.node) })
    }

    /// The function when its top variable is true and when it is false, unless it is constant.
    pub fn branches(&self) -> Option<(Self, Self)> {
        self.top()?;
        let sign = self.node.addr() & 1;
        // SAFETY: the node is held and is no constant, so it has two children, which it holds.
        let [high, low] = unsafe {
            [sys::Cudd_T(self.node), sys::Cudd_E(self.node)]
                .map(|child| Self::hold(self.manager, child.map_addr(|address| address ^ sign)))
        };
        Some((high, low))
    }

    /// Tells the function from all others, for as long as it is held.
    pub(super) fn id(&self) -> usize {
        self.node.addr()
    }

    /// # Safety
    /// No sifting runs while the result or a view of a branch is in use.
    pub(super) unsafe fn view(&self) -> View<'_> {
        // SAFETY: the manager is live.
        let one = unsafe { sys::Cudd_ReadOne(self.manager.raw()) };
        View { node: self.node, one, root: PhantomData }
    }
}

/// A part of a BDD that is held. Walking these writes to no node, as counting references would.
#[derive(Clone, Copy)]
pub(super) struct View<'b> {
    node: *mut DdNode,
    one: *mut DdNode,
    root: PhantomData<&'b DdNode>,
}

impl View<'_> {
    /// See [`Bdd::id`].
    pub fn id(self) -> usize {
        self.node.addr()
    }

    /// The top variable, and the function when that is true and when it is false.
    pub fn decision(self) -> Option<(u32, Self, Self)> {
        let sign = self.node.addr() & 1;
        let branch = |child: *mut DdNode| Self { node: child.map_addr(|it| it ^ sign), ..self };
        // SAFETY: the root holds the node, which is no constant and so has two children.
        (self.node.addr() ^ sign != self.one.addr()).then(|| unsafe {
            let (high, low) = (sys::Cudd_T(self.node), sys::Cudd_E(self.node));
            (sys::Cudd_NodeReadIndex(self.node), branch(high), branch(low))
        })
    }
}

impl Clone for Bdd<'_> {
    fn clone(&self) -> Self {
        // SAFETY: `self` holds the node.
        unsafe { Self::hold(self.manager, self.node) }
    }
}

impl Drop for Bdd<'_> {
    fn drop(&mut self) {
        if self.manager.is_abandoned() {
            return;
        }
        // SAFETY: this gives up the one reference that `self` holds, and the manager outlives it.
        unsafe { sys::Cudd_IterDerefBdd(self.manager.raw(), self.node) };
    }
}

impl Not for Bdd<'_> {
    type Output = Self;
    fn not(mut self) -> Self {
        // A function and its complement share one node, and so one count.
        self.node = self.node.map_addr(|address| address ^ 1);
        self
    }
}

impl<'m> Not for &Bdd<'m> {
    type Output = Bdd<'m>;
    fn not(self) -> Bdd<'m> {
        !self.clone()
    }
}

impl PartialEq for Bdd<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.node == other.node
    }
}

impl Eq for Bdd<'_> {}

impl Hash for Bdd<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id().hash(state);
    }
}

impl fmt::Debug for Bdd<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.top() {
            Some(var) => write!(f, "Bdd({:?}, top {var})", self.node),
            None => write!(f, "Bdd({})", self.is_one()),
        }
    }
}
