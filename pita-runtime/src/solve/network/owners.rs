//! Reading the [`Rules`] of a formula, by finding the choices that they own.

use super::rules::Rules;
use crate::error::Result;
use crate::formula::{Formula, Lit, Op};
use crate::limits::Budget;
use crate::lists::{Components, Lists};

const NONE: u32 = u32::MAX;

/// One way to derive an atom: the conjunction at `source`, or that literal alone.
#[derive(Clone, Copy)]
struct Term {
    head: u32,
    source: Lit,
    inlined: bool,
    /// The variable that it owns.
    var: u32,
}

struct Owners<'f> {
    formula: &'f Formula,
    terms: Vec<Term>,
    /// For each variable, the terms that test it, with the value that each tests.
    by_variable: Lists<(u32, u32)>,
    is_owned: Vec<bool>,
}

impl Rules {
    /// Unless `share` is set, a choice is owned only if one term tests it.
    pub fn read(formula: &Formula, share: bool, budget: &Budget) -> Result<Self> {
        let (terms, is_owned) = (terms(formula, budget)?, vec![false; formula.variables.len()]);
        let mut owners = Owners { formula, terms, by_variable: Lists::default(), is_owned };
        owners.find(share, budget)?;
        let mut rules = owners.rules(budget)?;
        let mut components = rules.group(formula, budget)?;
        if !components.cycles.is_empty() {
            let dissolved = owners.dissolve(&rules.leaders, &components);
            rules = Self { dissolved, ..owners.rules(budget)? };
            components = rules.group(formula, budget)?;
        }
        debug_assert!(components.cycles.is_empty());
        Ok(Self { order: components.order, ..rules })
    }
}

impl Owners<'_> {
    /// A rule for each owned variable, and for each term that owns none.
    fn rules(&self, budget: &Budget) -> Result<Rules> {
        let mut rules = Rules { is_owned: self.is_owned.clone(), ..Rules::default() };
        for (term, number) in self.terms.iter().zip(0..) {
            budget.pace(number as usize)?;
            let own = [(number, 0)];
            let terms = if term.var == NONE { &own } else { &self.by_variable[term.var] };
            if terms[0].0 == number {
                let head = |&(term, value): &(u32, u32)| (value, self.terms[term as usize].head);
                rules.variables.push(Some(term.var).filter(|&var| var != NONE));
                rules.bodies.push(self.without(number, term.var));
                rules.heads.push(terms.iter().map(head));
            }
        }
        Ok(rules)
    }

    fn literals(&self, term: u32) -> &[Lit] {
        let term = &self.terms[term as usize];
        if term.inlined {
            self.formula.inputs(term.source.gate())
        } else {
            std::slice::from_ref(&term.source)
        }
    }

    /// A term's literals, less the pick of `var`.
    fn without(&self, term: u32, var: u32) -> impl Iterator<Item = Lit> {
        let is_other =
            move |lit: &Lit| self.formula.pick(lit.gate()).is_none_or(|pick| pick.0 != var);
        self.literals(term).iter().copied().filter(is_other)
    }

    fn find(&mut self, share: bool, budget: &Budget) -> Result<()> {
        let mut refused = vec![false; self.is_owned.len()];
        let mut pairs = Vec::with_capacity(self.terms.len());
        for term in 0..self.terms.len() as u32 {
            budget.tick(2 + self.literals(term).len())?;
            for lit in self.literals(term) {
                if let Some((var, value)) = self.formula.pick(lit.gate()) {
                    refused[var as usize] |= lit.is_negated();
                    pairs.push((var, (term, value)));
                }
            }
        }
        let root_picks =
            self.formula.roots.iter().filter_map(|root| self.formula.pick(root.gate()));
        root_picks.for_each(|(var, _)| refused[var as usize] = true);
        self.by_variable = Lists::grouped(refused.len(), &pairs);
        let mut body = Vec::new();
        for var in (0..refused.len() as u32).filter(|&var| !refused[var as usize]) {
            let terms @ [(first, _), others @ ..] = &self.by_variable[var] else { continue };
            budget.tick(4 * terms.len())?;
            let is_free = |&(term, _): &(u32, u32)| self.terms[term as usize].var == NONE;
            if !terms.iter().all(is_free) || !share && !others.is_empty() {
                continue;
            }
            body.clear();
            body.extend(self.without(*first, var).take_while(|_| !others.is_empty()));
            if others.iter().all(|&(term, _)| self.without(term, var).eq(body.iter().copied())) {
                self.is_owned[var as usize] = true;
                terms.iter().for_each(|&(term, _)| self.terms[term as usize].var = var);
            }
        }
        Ok(())
    }

    /// Disowns the choices of groups that depend on themselves, and tells how many terms had them.
    fn dissolve(&mut self, leaders: &[u32], components: &Components) -> usize {
        let (mut is_cyclic, mut dissolved) = (vec![false; leaders.len()], 0);
        let in_cycles = components.cycles.iter().flat_map(|cycle| &components.order[cycle.clone()]);
        in_cycles.for_each(|&leader| is_cyclic[leader as usize] = true);
        for term in &mut self.terms {
            if term.var != NONE
                && self.by_variable[term.var].len() > 1
                && is_cyclic[leaders[term.head as usize] as usize]
            {
                self.is_owned[std::mem::replace(&mut term.var, NONE) as usize] = false;
                dissolved += 1;
            }
        }
        dissolved
    }
}

fn terms(formula: &Formula, budget: &Budget) -> Result<Vec<Term>> {
    let gates = formula.gates.len();
    let mut is_atom = vec![false; gates];
    formula.roots.iter().for_each(|root| is_atom[root.gate()] = true);
    for gate in 1..gates {
        let (inputs, is_or) = (formula.inputs(gate), formula.op(gate) == Some(Op::Or));
        budget.tick(1 + inputs.len() / 2)?;
        is_atom[gate] |= is_or;
        inputs.iter().for_each(|lit| is_atom[lit.gate()] |= !is_or || lit.is_negated());
    }
    let terms_of = |gate: usize| match formula.op(gate) {
        Some(Op::Or) => formula.inputs(gate).len(),
        op => usize::from(op.is_some() && is_atom[gate]),
    };
    let count: usize = (1..gates).map(terms_of).sum();
    // All that `Rules::read` holds at its peak.
    budget.fit(formula.room(36, 12) + count * 60 + formula.variables.len() * 12)?;
    let mut terms = Vec::with_capacity(count);
    for gate in (1..gates).filter(|&gate| is_atom[gate]) {
        budget.pace(gate)?;
        let term = |source, inlined| Term { head: gate as u32, source, inlined, var: NONE };
        let is_derivation = |lit: Lit| !is_atom[lit.gate()] && formula.op(lit.gate()).is_some();
        match formula.op(gate) {
            Some(Op::Or) => {
                terms.extend(formula.inputs(gate).iter().map(|&lit| term(lit, is_derivation(lit))));
            }
            Some(Op::And) => terms.push(term(Lit::of(gate), true)),
            None => {}
        }
    }
    Ok(terms)
}
