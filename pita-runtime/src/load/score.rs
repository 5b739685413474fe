//! Answering a table of requests, as it streams by.

use std::io::{self, Read, Write};

use super::fields::Fields;
use super::lines::Lines;
use super::{Fault, place};
use crate::circuit::{Batch, Circuit, Evaluator};
use crate::error::{Error, ErrorKind, Result};

/// About how many values are held at once.
const HELD: usize = 1 << 16;

/// What [`Circuit::score`] writes. At first that is the probability of each goal.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Scoring {
    kept: Vec<String>,
    logs: bool,
    likelihood: bool,
}

impl Scoring {
    /// The probability of each goal.
    pub fn new() -> Self {
        Self::default()
    }

    /// Copies the column with this title in front of the answers. It may be one that the circuit
    /// does not know, such as an identifier.
    pub fn keep(mut self, title: impl Into<String>) -> Self {
        self.kept.push(title.into());
        self
    }

    /// As [`Batch::logs`].
    pub fn logs(self) -> Self {
        Self { logs: true, ..self }
    }

    /// As [`Batch::likelihood`]. A circuit without goals always gives it.
    pub fn likelihood(self) -> Self {
        Self { likelihood: true, ..self }
    }
}

impl Circuit {
    /// Answers a CSV or TSV table of requests, of any length, and writes a CSV table with a row for
    /// each request and a column for each goal. Returns the number of requests.
    ///
    /// A column is titled with the name of a parameter or an observable; `docs/circuits.md` has the
    /// details. A request that has no answer, or a faulty cell, gets a row of `NaN`, and `on_failure`
    /// is told its place and the cause.
    ///
    /// ```
    /// # #[cfg(feature = "interpreter")] {
    /// # use pita_runtime as pita;
    /// # let text = "param(cloudy, 0.5)::rain. 0.5::sprinkler. wet :- rain. wet :- sprinkler.";
    /// # let mut model = pita::Loader::new().text("lawn.pl", text).load()?;
    /// # let circuit = model.prepare_all([model.goal("rain")?], [model.goal("wet")?])?;
    /// let (table, mut out) = ("cloudy,wet\n0.25,true\n,\n".as_bytes(), Vec::new());
    /// circuit.score(&pita::Scoring::new(), "requests", table, &mut out, |error| eprintln!("{error}"))?;
    /// assert_eq!(out, b"rain\n0.4\n0.5\n");
    /// # }
    /// # Ok::<(), pita_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the header is faulty, or reading or writing fails. The message calls the table `name`.
    pub fn score(
        &self,
        scoring: &Scoring,
        name: &str,
        requests: impl Read,
        out: impl Write,
        mut on_failure: impl FnMut(Error),
    ) -> Result<u64> {
        let mut lines = Lines::new(requests).map_err(|fault| fault.within(name))?;
        let fields = Fields::find(self, &scoring.kept, &mut lines).map_err(|f| f.within(name))?;
        let likelihood = scoring.likelihood || self.goals() == 0;
        let mut out = csv::Writer::from_writer(out);
        let titles = scoring.kept.iter().chain(self.goal_names()).map(String::as_str);
        out.write_record(titles.chain(likelihood.then_some("likelihood"))).map_err(unwritable)?;

        let (evaluator, logs, pending) = (self.evaluator(), scoring.logs, Pending::default());
        let width = self.goals() + usize::from(likelihood);
        let mut scorer = Scorer { name, fields, evaluator, logs, likelihood, width, pending };
        let most = (HELD / (scorer.fields.width() + self.observables() + width)).max(16);
        let mut count = 0;
        loop {
            // Whoever writes a request and waits for its answer must get it.
            if scorer.pending.rows.len() >= most || lines.is_drained() {
                count += scorer.answer(&mut out, &mut on_failure)?;
            }
            match lines.advance() {
                Ok(true) => scorer.read(&lines),
                ended => {
                    count += scorer.answer(&mut out, &mut on_failure)?;
                    return ended.map(|_| count).map_err(|fault| fault.within(name));
                }
            }
        }
    }
}

/// Requests that have been read and not answered.
#[derive(Default)]
struct Pending {
    /// The line of each, and why it could not be read.
    rows: Vec<(usize, Option<Fault>)>,
    probabilities: Vec<f64>,
    observations: Vec<Option<bool>>,
    kept: Vec<String>,
}

struct Scorer<'s> {
    name: &'s str,
    fields: Fields<'s>,
    evaluator: Evaluator,
    logs: bool,
    likelihood: bool,
    /// The results of one request.
    width: usize,
    pending: Pending,
}

impl Scorer<'_> {
    fn read(&mut self, lines: &Lines<'_>) {
        let Pending { rows, probabilities, observations, kept } = &mut self.pending;
        let Some(cells) = self.fields.header.cells(lines).transpose() else { return };
        let copy = |&column: &usize| match &cells {
            Ok(cells) => cells[column].to_string(),
            Err(_) => self.fields.header.salvage(lines, column),
        };
        kept.extend(self.fields.kept.iter().map(copy));
        let (probabilities, observations) = self.fields.blank(probabilities, observations);
        let read = cells.and_then(|cells| {
            let read = self.fields.read(&cells, probabilities, observations);
            read.map_err(|cause| Fault::at(lines.number, cause))
        });
        rows.push((lines.number, read.err()));
    }

    fn answer(
        &mut self,
        out: &mut csv::Writer<impl Write>,
        on_failure: &mut dyn FnMut(Error),
    ) -> Result<u64> {
        let Pending { rows, probabilities, observations, kept } = std::mem::take(&mut self.pending);
        let (count, params) = (rows.len(), &self.fields.params);
        let (observables, mut kept) = (observations.len() / count.max(1), kept.iter());
        let batch = |count, probabilities, observations| {
            let batch = Batch::new(count).set(params, probabilities).observe(observations);
            let batch = if self.logs { batch.logs() } else { batch };
            if self.likelihood { batch.likelihood() } else { batch }
        };
        let (mut results, mut text) = (vec![0.0; count * self.width], String::new());
        // One row whose heads are no distribution fails the whole batch.
        let all = batch(count, &probabilities, &observations);
        let is_answered = self.evaluator.evaluate_batch(all, &mut results).is_ok();
        for (i, ((number, fault), row)) in
            rows.into_iter().zip(results.chunks_mut(self.width)).enumerate()
        {
            let probabilities = &probabilities[i * params.len()..][..params.len()];
            let observations = &observations[i * observables..][..observables];
            let alone = batch(1, probabilities, observations);
            if !is_answered && self.evaluator.evaluate_batch(alone, row).is_err() {
                row.fill(f64::NAN);
            }
            if let Some(fault) = fault {
                row.fill(f64::NAN);
                on_failure(fault.within(self.name));
            } else if row[0].is_nan() {
                let cause = self.evaluator.cause_of_failure(params, probabilities, observations);
                on_failure(
                    Error::new(cause.kind(), cause.to_string()).at(|| place(self.name, number)),
                );
            }
            for cell in kept.by_ref().take(self.fields.kept.len()) {
                out.write_field(cell).map_err(unwritable)?;
            }
            for &result in &*row {
                out.write_field(spelt(result, &mut text)).map_err(unwritable)?;
            }
            out.write_record(None::<&[u8]>).map_err(unwritable)?;
        }
        out.flush().map_err(|cause| unwritable(cause.into()))?;
        Ok(count as u64)
    }
}

/// The fewest digits that read back as the same value.
fn spelt(x: f64, text: &mut String) -> &str {
    use std::fmt::Write;
    text.clear();
    // Writing to a string cannot fail.
    let _ = if x != 0.0 && x.abs() < 1e-5 { write!(text, "{x:e}") } else { write!(text, "{x}") };
    text
}

fn unwritable(cause: csv::Error) -> Error {
    let error = Error::new(ErrorKind::Save, format!("cannot write the answers: {cause}"));
    error.caused_by(match cause.into_kind() {
        csv::ErrorKind::Io(cause) => cause.into(),
        other => io::Error::other(format!("{other:?}")).into(),
    })
}
