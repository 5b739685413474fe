//! Plain copies of BDDs, which outlive their manager.
#![allow(unsafe_code)]

use rustc_hash::FxHashMap;

use super::{Bdd, Manager};
use crate::error::Result;

/// A node of the copy and its entry in the map, both at their worst while growing.
const BYTES_PER_NODE: usize = 64;

/// A decision on `var` between two earlier nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Node {
    pub var: u32,
    pub high: u32,
    pub low: u32,
}

/// BDDs without complement edges. Children come before their parents.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagram {
    /// The first two are false and true. Their `var` is `u32::MAX`, and they lead to themselves.
    pub nodes: Vec<Node>,
    pub roots: Vec<u32>,
}

impl Manager {
    pub fn export(&self, roots: &[Bdd<'_>]) -> Result<Diagram> {
        self.copy(roots).inspect_err(|_| self.abandon_if_large())
    }

    fn copy(&self, roots: &[Bdd<'_>]) -> Result<Diagram> {
        let mut nodes: Vec<_> = (0..2).map(|i| Node { var: u32::MAX, high: i, low: i }).collect();
        let mut copies = FxHashMap::from_iter([(self.zero().id(), 0), (self.one().id(), 1)]);
        for root in roots {
            // The nodes from the root down, each with the copy of its high branch once that is made.
            let mut path = Vec::new();
            // SAFETY: copying runs no operation of the manager.
            let mut next = unsafe { root.view() };
            'root: loop {
                let mut copy = loop {
                    if let Some(&known) = copies.get(&next.id()) {
                        break known;
                    }
                    let (var, high, low) = next.decision().expect("constants have copies");
                    path.push((std::mem::replace(&mut next, high), var, low, None));
                };
                loop {
                    match path.last_mut() {
                        None => break 'root,
                        Some((_, _, low, high @ None)) => {
                            (next, *high) = (*low, Some(copy));
                            break;
                        }
                        Some(&mut (own, var, _, Some(high))) => {
                            self.budget().tick(20)?;
                            self.budget().fit(self.bytes() + nodes.len() * BYTES_PER_NODE)?;
                            self.budget().make_room(&mut copies)?;
                            nodes.push(Node { var, high, low: copy });
                            copy = nodes.len() as u32 - 1;
                            copies.insert(own.id(), copy);
                            path.pop();
                        }
                    }
                }
            }
        }
        Ok(Diagram { nodes, roots: roots.iter().map(|root| copies[&root.id()]).collect() })
    }
}
