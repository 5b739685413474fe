//! `run`, `prob` and `answers`.

use pita::Answer;
use pita_oracle::Term;

use crate::case::{Case, Outcome, require, same};
use crate::subject::{Question, convert};

impl Case {
    pub fn compare_run(&mut self) -> Outcome {
        if self.program.queries.is_empty() {
            return Ok(());
        }
        self.note("run");
        let answers = self.model.run();
        self.compare_answers(answers, &self.program.queries, &[])
    }

    /// Asks a new random question.
    pub fn compare_query(&mut self) -> Outcome {
        let question = self.question();
        if question.goal.is_ground() || self.rng.bool() {
            self.ask("prob", &question).compare(self.model.prob(&question).map(|p| vec![p]))
        } else {
            self.compare_question(&question)
        }
    }

    pub fn compare_question(&mut self, question: &Question) -> Outcome {
        self.ask("answers", question);
        let answers = self.model.answers(question);
        self.compare_answers(answers, std::slice::from_ref(&question.goal), &question.given)
    }

    fn compare_answers(
        &self,
        answers: pita::Result<Vec<Answer>>,
        goals: &[Term],
        given: &[Term],
    ) -> Outcome {
        let instances =
            self.worlds.atoms().filter(|atom| goals.iter().any(|goal| goal.covers(atom)));
        let instances: Vec<Term> =
            goals.iter().filter(|goal| goal.is_ground()).chain(instances).cloned().collect();
        let expected = self.expect(&self.worlds, &instances, given);
        let Some(answers) = expected.settle(answers)? else { return Ok(()) };
        let mut due = Vec::new();
        for (instance, &truth) in instances.iter().zip(&expected.probabilities) {
            if truth > 0.0 || goals.contains(instance) {
                let goal = convert(instance);
                let answer = answers.iter().find(|answer| answer.goal == goal);
                let answer = answer.ok_or_else(|| format!("{goal} is missing, with {truth}"))?;
                same(&goal, answer.probability, truth)?;
                same(
                    format_args!("the logarithm for {goal}"),
                    answer.log_probability.exp(),
                    truth,
                )?;
                due.push(goal);
            }
        }
        answers.iter().try_for_each(|Answer { goal, probability, .. }| {
            let times = answers.iter().filter(|answer| answer.goal == *goal).count();
            require(
                due.contains(goal) && times <= goals.len(),
                format_args!("{goal} is listed, with {probability}"),
            )
        })
    }
}
