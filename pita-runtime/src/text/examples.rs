//! Examples as ProbLog's learner reads them: `evidence`, between lines of dashes.

use std::path::Path;

use pita_compiler::read::{Includes, Options, Reader, Sentence, Text, clean};
use pita_compiler::text::Diagnostic;

use super::parse::export;
use super::{Reading, TextError, with_stack_for};
use crate::model::{Example, Goal, Model};
use crate::term::Term;

impl<P> Model<P> {
    /// Reads examples from text, which messages call `name`.
    ///
    /// A line that starts with `---` ends an example. Each has `evidence(Goal, true)`,
    /// `evidence(Goal, false)` or `evidence(Goal)`, and may have facts of inputs and `:- weight(N).`
    ///
    /// # Errors
    ///
    /// If the text has a syntax error, or anything else than those.
    pub fn parse_examples(&self, name: &str, text: &str) -> Result<Vec<Example<P>>, TextError> {
        self.with_reading(|reading| {
            with_stack_for(text.len(), || self.examples_in(name, text, reading))
        })
    }

    fn examples_in(
        &self,
        name: &str,
        text: &str,
        reading: &Reading,
    ) -> Result<Vec<Example<P>>, TextError> {
        let (text, separators) = without_separators(&clean(text.to_owned()));
        let (includes, max_memory) = (Includes::Forbidden, self.limits().memory);
        let options =
            Options { includes, max_memory, max_depth: reading.max_depth, ..Options::default() };
        let mut reader = Reader::new(Path::new(""), options);
        reader.set_notation(&reading.notation);
        reader.named_text(name, text);
        let mut read = reader.finish();
        let directives = read.directives.iter().map(|own| (own, true));
        let mut sentences: Vec<_> = read
            .clauses
            .iter()
            .chain(&read.outside)
            .map(|own| (own, false))
            .chain(directives)
            .collect();
        sentences.sort_by_key(|own| own.0.span.start);

        let (mut examples, mut last, mut last_weighed) = (Vec::new(), None, None);
        for (sentence, is_directive) in sentences {
            let line = read.text.sources.of(sentence.span).line_number(sentence.span);
            let block = separators.partition_point(|&separator| separator <= line);
            let earlier = (last.replace(block) == Some(block)).then(|| examples.pop()).flatten();
            let example =
                earlier.unwrap_or_else(|| Example::new([]).name(format!("{name}:{line}")));
            self.check_states(sentence, reading, &mut read.text);
            let term = export(&read.text.terms, sentence.term, &sentence.names);
            let (example, mistake) = if !is_directive {
                with_clause(example, &term)
            } else if last_weighed.replace(block) == Some(block) {
                (example, Some("this example has a weight already; is a line of dashes missing?"))
            } else {
                with_weight(example, &term)
            };
            mistake.inspect(|&message| {
                read.text.diagnostics.push(Diagnostic::error(sentence.span, message))
            });
            examples.push(example);
        }
        if read.text.diagnostics.has_errors() {
            Err(TextError::take(&mut read.text))
        } else {
            Ok(examples)
        }
    }

    fn check_states(&self, sentence: &Sentence, reading: &Reading, text: &mut Text) {
        let mistakes =
            reading.variables.mistakes_in(sentence, text, &|name| self.has_predicate(name, None));
        mistakes.into_iter().for_each(|mistake| text.diagnostics.push(mistake));
    }
}

/// The text with its separators blanked, and the numbers of their lines. What follows the dashes is a
/// title, unless it is evidence, which would be lost as one.
fn without_separators(text: &str) -> (String, Vec<usize>) {
    let (mut rest, mut separators) = (String::with_capacity(text.len()), Vec::new());
    for (line, number) in text.split('\n').zip(1..) {
        let mut kept = line;
        if line.trim_start().starts_with("---") {
            separators.push(number);
            let after = line.trim_start().trim_start_matches('-');
            kept = if after.trim_start().starts_with("evidence(") { after } else { "" };
        }
        // Messages give columns.
        rest.extend(std::iter::repeat_n(
            ' ',
            if kept.is_empty() { 0 } else { line.len() - kept.len() },
        ));
        rest += kept;
        rest.push('\n');
    }
    (rest, separators)
}

/// An example, and why something could not be added to it.
type Amended<P> = (Example<P>, Option<&'static str>);

fn with_weight<P>(example: Example<P>, directive: &Term) -> Amended<P> {
    match (directive.name(), directive.args()) {
        (Some("weight"), [weight]) if weight.get::<f64>().is_ok_and(|weight| weight >= 0.0) => {
            (example.weight(weight.get().unwrap_or(1.0)), None)
        }
        (Some("weight"), [_]) => (example, Some("a weight is a plain number from 0 up")),
        _ => {
            (example, Some("the one directive of an example is its weight, as in `:- weight(3).`"))
        }
    }
}

fn with_clause<P>(example: Example<P>, clause: &Term) -> Amended<P> {
    let goal = |term: &Term| Goal::<P>::try_from(term.clone());
    match (clause.name(), clause.args()) {
        (Some("evidence"), [observed, value @ ..]) if value.len() < 2 => {
            let value = value
                .first()
                .map_or(Some("true"), |own| own.name().filter(|_| own.args().is_empty()));
            match (goal(observed), value) {
                (Err(_), _) => (example, Some("this evidence is on no goal")),
                (Ok(goal), Some("true")) => (example.observe(goal), None),
                (Ok(goal), Some("false")) => (example.observe(!goal), None),
                (Ok(_), Some("none")) => (example, None),
                _ => (example, Some("evidence is either `true` or `false`")),
            }
        }
        (Some("::"), [probability, fact]) | (Some(":"), [fact, probability]) => {
            match (goal(fact), probability.get::<f64>()) {
                (Ok(fact), Ok(probability)) => (example.uncertain_fact(fact, probability), None),
                _ => (
                    example,
                    Some("a fact of an example is an atom, with a number for its probability"),
                ),
            }
        }
        (Some(":-" | "<-" | ";" | "," | "query"), _) => (
            example,
            Some(
                "an example has only evidence and facts; a rule or a query belongs in the program",
            ),
        ),
        _ => match goal(clause) {
            Ok(fact) => (example.fact(fact), None),
            Err(_) => (example, Some("expected evidence, as in `evidence(rain, true).`")),
        },
    }
}
