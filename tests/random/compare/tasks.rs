//! Rewrites a program for each task, in one way for the engine and in another for the oracle.

use fastrand::Rng;
use pita::Loader;
use pita_oracle::{Clause, Program, Term, Worlds, generate};

use crate::case::{Case, listed, require, same};
use crate::report::{History, Outcome};
use crate::subject::{Fresh, STRATEGIES, Subject, goal, query};

/// A program as the engine and the oracle get it. Their clauses have the same lines.
pub struct Variant {
    pub marked: String,
    pub plain: String,
    /// The lines that were rewritten.
    pub lines: Vec<usize>,
}

impl Variant {
    /// `rewrite` gives both versions of the heads of an annotated clause, or leaves it alone.
    pub fn new(
        text: &str,
        rng: &mut Rng,
        rewrite: impl Fn(&Clause, &str) -> Option<[String; 2]>,
    ) -> Self {
        let clauses = Program::read(text).clauses;
        let (mut marked, mut plain, mut lines) = (String::new(), String::new(), Vec::new());
        let share = 1.0 / rng.usize(1..=3) as f64;
        for (line, written) in (1..).zip(text.lines()) {
            let clause = clauses.iter().find(|own| own.line == line && !own.annotations.is_empty());
            // The neck may stand in a comment that only the oracle reads.
            let neck = written.find("/*? :-").or(written.find(":-"));
            let (heads, rest) = written.split_at(neck.unwrap_or(written.len().max(1) - 1));
            let new = clause.filter(|_| rng.f64() < share).and_then(|own| rewrite(own, heads));
            lines.extend(new.as_ref().map(|_| line));
            let [own, other] = new.unwrap_or([heads; 2].map(str::to_owned));
            marked += &format!("{own}{rest}\n");
            plain += &format!("{other}{rest}\n");
        }
        Self { marked, plain, lines }
    }

    pub fn unchanged(text: &str) -> Self {
        Self { marked: text.to_owned(), plain: text.to_owned(), lines: Vec::new() }
    }

    pub fn worlds(&self) -> Option<Worlds> {
        Worlds::new(&Program::read(&self.plain))
    }

    /// There is none if the oracle cannot list its worlds.
    pub fn case<'a>(&self, rng: &mut Rng, history: &'a mut History) -> Outcome<Option<Case<'a>>> {
        if self.worlds().is_none() {
            return Ok(None);
        }
        let changed =
            self.marked.lines().filter(|own| !self.plain.lines().any(|line| line == *own));
        changed.for_each(|line| history.note(format_args!("now: {line}")));
        let model = Loader::new()
            .text("program.pl", &self.marked)
            .load()
            .map_err(|error| error.to_string())?;
        let fresh = Fresh { model: Subject::new(model.__untyped()), params: Vec::new() };
        let mut case = Case::new(fresh, &self.plain, rng.fork(), history);
        case.force(if rng.bool() { 0 } else { rng.u32(..STRATEGIES) });
        Ok(Some(case))
    }
}

pub fn compare(text: &str, mut rng: Rng, history: &mut History) -> Outcome {
    if let Some(mut case) = Variant::unchanged(text).case(&mut rng, history)? {
        for _ in 0..3 {
            case.compare_map_of_atoms()?;
            case.compare_best_proof(text)?;
            case.compare_intervention()?;
        }
        case.compare_sampling()?;
    }
    crate::best::compare_map_query(text, &mut rng, history)?;
    crate::best::compare_abduction(text, &mut rng, history)?;
    crate::best::compare_decisions(text, &mut rng, history)?;
    crate::learning::compare(text, &mut rng, history)?;
    compare_subquery(text, &mut rng, history)
}

/// A ground atom, or its negation.
pub fn literal(worlds: &Worlds, rng: &mut Rng) -> Term {
    let atom = generate::atom(worlds, rng);
    if rng.usize(..4) == 0 { atom.negation() } else { atom }
}

pub fn without_evidence(text: &str) -> String {
    text.lines()
        .flat_map(|line| [if line.starts_with("evidence(") { "" } else { line }, "\n"])
        .collect()
}

fn compare_subquery(text: &str, rng: &mut Rng, history: &mut History) -> Outcome {
    let mut variant = Variant::unchanged(&without_evidence(text));
    let Some(worlds) = variant.worlds() else { return Ok(()) };
    let asked = literal(&worlds, rng);
    let given: Vec<Term> = (0..rng.usize(..3)).map(|_| literal(&worlds, rng)).collect();
    variant.marked += &format!("P::guess :- subquery({asked}, P, [{}]).\n", listed(&given));
    let Some(case) = variant.case(rng, history)? else { return Ok(()) };
    let (expected, mut model) = (case.expect(&case.worlds, &[asked], &given), case.model.model);
    expected.compare(model.prob(goal(&Term::fun("guess", []))).map(|p| vec![p]))
}

impl Case<'_> {
    fn compare_intervention(&mut self) -> Outcome {
        let (forced, question) = (literal(&self.worlds, &mut self.rng), self.question());
        self.note(format_args!(
            "{} given [{}] and do({forced})",
            question.goal,
            listed(&question.given)
        ));
        let Some(worlds) = Worlds::under(&self.program, &forced) else { return Ok(()) };
        let expected = self.expect(&worlds, std::slice::from_ref(&question.goal), &question.given);
        match self.model.model.prob(query(&question).given(goal(&forced).forced())) {
            Err(error) if error.to_string().contains("is doubly recursive") => Ok(()),
            found => expected.compare(found.map(|p| vec![p])),
        }
    }

    /// The engine may see through more than the rules do, as in `a ; \+ a`, but no more than is true.
    fn compare_best_proof(&mut self, text: &str) -> Outcome {
        let asked = literal(&self.worlds, &mut self.rng);
        self.note(format_args!("best proof of {asked}"));
        let event = self.worlds.event(&asked);
        let mut expected = self.expect(&self.worlds, &[], &[]);
        (expected.likelihood, expected.unsound) = (1.0, self.worlds.undefined(&event) > 0.0);
        let Some(found) = expected.settle(self.model.model.best_proof(goal(&asked)))? else {
            return Ok(());
        };
        let Some(proof) = found else {
            return same("no proof's probability", 0.0, self.worlds.probability(&event));
        };
        let is_enough = |picks: &Vec<_>| {
            self.worlds.probability(&self.worlds.picking(picks).and(&event.not())) == 0.0
        };
        require(
            self.readings(&proof)?.iter().any(is_enough),
            format_args!("this is no proof:\n{proof}"),
        )?;
        // The two spell out an aggregate or a condition in different rules.
        let is_plain =
            !["aggregate_all", "findall", "forall", "->"].iter().any(|word| text.contains(word));
        let least = self.worlds.best_proof(&asked).filter(|_| is_plain).unwrap_or(0.0);
        require(
            proof.probability >= least * (1.0 - 1e-9),
            format_args!("a proof has {least}, not\n{proof}"),
        )
    }
}
