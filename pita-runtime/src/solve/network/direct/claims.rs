//! Which rule owns each choice, and which atom each of its values derives.
//!
//! A rule owns either one choice of several heads, or a *chain* of switches: choices of one head,
//! each of which is read only where those before it are off. A derivation *claims* the value that it
//! needs, which fails if the choice is known with another body or another place in a chain.

use crate::error::Result;
use crate::formula::Lit;
use crate::limits::Budget;
use crate::lineage::{Graph, Lineage, Node};
use crate::lists::Lists;
use crate::reserve::bytes_of;
use crate::solve::network::rules::Rules;

/// In the place of an atom or a switch. No atom is gate 0, and switches count from 1.
const NONE: u32 = 0;

/// A conjunction in three parts.
#[derive(Clone, Copy)]
pub(super) struct Derivation<'a> {
    pub body: &'a [Lit],
    /// Negated switches, or conjunctions of only those, from the last to the first.
    pub denials: &'a [Lineage],
    pub pick: Option<Lineage>,
}

/// A value that a derivation needs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Place {
    /// A position in [`Claims::heads`].
    Head(u32),
    /// This switch is the first of its chain that is on, or it is off like all before it.
    On(u32),
    Off(u32),
    /// The rule makes no choice.
    Certain(u32),
}

#[derive(Clone, Copy)]
enum Kind {
    Certain {
        head: u32,
    },
    /// The atoms of its heads are a stretch of [`Claims::heads`].
    Choice {
        choice: u32,
        start: u32,
        heads: u32,
    },
    Chain {
        first: u32,
    },
}

#[derive(Clone, Copy, Default)]
struct Switch {
    choice: u32,
    rule: u32,
    next: u32,
    /// The atoms of [`Place::On`] and [`Place::Off`].
    heads: [u32; 2],
}

pub(super) struct Claims<'g> {
    graph: &'g Graph,
    /// For the first head of a choice, 1 more than its rule. For a switch, its number, and for a
    /// conjunction of denials that of its last. The reader marks the other nodes.
    pub marks: Vec<u32>,
    /// The nodes that have marks.
    marked: Vec<u32>,
    rules: Vec<Kind>,
    bodies: Lists<Lit>,
    heads: Vec<u32>,
    switches: Vec<Switch>,
    /// The denials that are yet to be followed, from the last to the first.
    spine: Vec<Lineage>,
}

impl<'g> Claims<'g> {
    /// `marks` are the graph's, which get back to it when this is dropped.
    pub fn new(graph: &'g Graph, marks: Vec<u32>) -> Self {
        let (marked, rules, bodies, heads, spine) = Default::default();
        let switches = vec![Switch::default()];
        Self { graph, marks, marked, rules, bodies, heads, switches, spine }
    }

    pub fn rules(&self) -> usize {
        self.rules.len()
    }

    /// With room for a vector to double.
    pub fn bytes(&self) -> usize {
        let lists = bytes_of(&self.marked) + bytes_of(&self.rules) + bytes_of(&self.switches);
        2 * (lists + self.bodies.bytes() + bytes_of(&self.heads))
    }

    pub fn mark(&mut self, lineage: Lineage, mark: u32) {
        if std::mem::replace(&mut self.marks[lineage.node()], mark) == NONE {
            self.marked.push(lineage.node() as u32);
        }
    }

    fn add_rule(&mut self, kind: Kind, body: &[Lit]) -> u32 {
        self.rules.push(kind);
        self.bodies.push(body.iter().copied())
    }

    /// The value that a derivation needs, unless it disagrees with an earlier one.
    #[inline]
    pub fn place(&mut self, derivation: Derivation<'_>) -> Option<Place> {
        let Derivation { body, denials, pick } = derivation;
        if let Some(pick) = pick
            && let Node::Pick { choice, head } = self.graph.node(pick)
        {
            let heads = self.graph.choices.get(choice).heads;
            if heads == 1 {
                return self.place_in_chain(derivation);
            }
            // The nodes of a choice's heads follow one another.
            let first = Lineage(pick.0 - 2 * head);
            if self.marks[first.node()] == NONE {
                let start = self.heads.len() as u32;
                self.heads.resize((start + heads) as usize, NONE);
                let rule = self.add_rule(Kind::Choice { choice, start, heads }, body);
                self.mark(first, rule + 1);
            }
            let rule = self.marks[first.node()] - 1;
            let Kind::Choice { start, .. } = self.rules[rule as usize] else { return None };
            let agrees = denials.is_empty() && self.bodies[rule].iter().eq(body);
            return agrees.then_some(Place::Head(start + head));
        }
        if denials.is_empty() {
            return Some(Place::Certain(self.add_rule(Kind::Certain { head: NONE }, body)));
        }
        self.place_in_chain(derivation)
    }

    fn place_in_chain(&mut self, derivation: Derivation<'_>) -> Option<Place> {
        let (body, mut last) = (derivation.body, NONE);
        for &denial in derivation.denials.iter().rev() {
            last = self.deny(last, denial, body)?;
        }
        let place = match derivation.pick {
            Some(pick) => {
                last = self.follow(last, pick, body)?;
                Place::On(last)
            }
            None => Place::Off(last),
        };
        self.bodies[self.switches[last as usize].rule].iter().eq(body).then_some(place)
    }

    /// The last switch of a denial that comes after the switch `last`.
    fn deny(&mut self, mut last: u32, denial: Lineage, body: &[Lit]) -> Option<u32> {
        if denial.is_negated() {
            return self.follow(last, denial, body);
        }
        // The mark of a conjunction stands for a chain from its start.
        if last != NONE {
            return None;
        }
        let mut rest = denial;
        self.spine.clear();
        while last == NONE {
            last = match self.graph.node(rest) {
                _ if rest.is_negated() => self.follow(NONE, rest, body)?,
                Node::And(_, _) if self.marks[rest.node()] != NONE => self.marks[rest.node()],
                Node::And(earlier, own) if own.is_negated() => {
                    self.spine.push(std::mem::replace(&mut rest, earlier));
                    NONE
                }
                _ => return None,
            };
        }
        while let Some(conjunction) = self.spine.pop() {
            let Node::And(_, own) = self.graph.node(conjunction) else { return None };
            last = self.follow(last, own, body)?;
            self.mark(conjunction, last);
        }
        Some(last)
    }

    /// The number of a switch that comes after `last`, or starts a chain if that is [`NONE`].
    #[inline]
    fn follow(&mut self, last: u32, pick: Lineage, body: &[Lit]) -> Option<u32> {
        let Node::Pick { choice, .. } = self.graph.node(pick) else { return None };
        if self.graph.choices.get(choice).heads > 1 {
            return None;
        }
        let (known, next) = (self.marks[pick.node()], self.switches[last as usize].next);
        if known != NONE {
            let rule = self.rules[self.switches[known as usize].rule as usize];
            let is_first = matches!(rule, Kind::Chain { first } if first == known);
            return if last == NONE { is_first } else { known == next }.then_some(known);
        }
        if next != NONE {
            return None;
        }
        let new = self.switches.len() as u32;
        let rule = if last == NONE {
            self.add_rule(Kind::Chain { first: new }, body)
        } else {
            self.switches[last as usize].next = new;
            self.switches[last as usize].rule
        };
        self.switches.push(Switch { choice, rule, ..Switch::default() });
        self.mark(pick, new);
        Some(new)
    }

    /// The atom that a value derives, or 0 if none has claimed it.
    #[inline]
    pub fn head(&mut self, place: Place) -> &mut u32 {
        match place {
            Place::Head(position) => &mut self.heads[position as usize],
            Place::On(switch) => &mut self.switches[switch as usize].heads[0],
            Place::Off(switch) => &mut self.switches[switch as usize].heads[1],
            Place::Certain(rule) => match &mut self.rules[rule as usize] {
                Kind::Certain { head } => head,
                _ => unreachable!("this place is made with its rule"),
            },
        }
    }

    /// The rules, which have no variables yet, and the choices that each owns. There are none if a
    /// derivation ends before the end of its chain, and so stands for several values.
    pub fn finish(&mut self, budget: &Budget) -> Result<Option<(Rules, Lists<u32>)>> {
        let (mut heads, mut sources) = (Lists::default(), Lists::default());
        for (step, &rule) in self.rules.iter().enumerate() {
            budget.pace(step)?;
            budget.fit(self.bytes() + 2 * (heads.bytes() + sources.bytes()))?;
            let is_claimed = |&(_, head): &(u32, u32)| head != NONE;
            match rule {
                Kind::Certain { head } => {
                    heads.push([(0, head)]);
                    sources.push([]);
                }
                Kind::Choice { choice, start, heads: count } => {
                    let atoms = &self.heads[start as usize..][..count as usize];
                    heads.push((0..).zip(atoms.iter().copied()).filter(is_claimed));
                    sources.push([choice]);
                }
                Kind::Chain { first } => {
                    let at = |number: u32| (number != NONE).then(|| self.switches[number as usize]);
                    let chain = std::iter::successors(at(first), |switch| at(switch.next));
                    if chain.clone().any(|switch| switch.next != NONE && switch.heads[1] != NONE) {
                        return Ok(None);
                    }
                    let off = chain.clone().last().map(|switch| switch.heads[1]);
                    let atoms = chain.clone().map(|switch| switch.heads[0]).chain(off);
                    heads.push((0..).zip(atoms).filter(is_claimed));
                    sources.push(chain.map(|switch| switch.choice));
                }
            }
        }
        let (variables, bodies) = (vec![None; self.rules.len()], std::mem::take(&mut self.bodies));
        Ok(Some((Rules { variables, bodies, heads, ..Rules::default() }, sources)))
    }
}

impl Drop for Claims<'_> {
    fn drop(&mut self) {
        self.marked.iter().for_each(|&node| self.marks[node as usize] = NONE);
        self.graph.marks.replace(std::mem::take(&mut self.marks));
    }
}
