//! One line on a terminal's standard error that tells how far long work has come.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{env, thread};

use pita::{Phase, Progress};

/// Quick work shows nothing.
const QUIET: Duration = Duration::from_millis(400);
const REDRAW: Duration = Duration::from_millis(100);

struct Line {
    /// What is going on, if anything.
    activity: Option<&'static str>,
    fraction: Option<f64>,
    log_likelihood: Option<f64>,
    /// The goal being worked on, from 1, and how many there are.
    goal: Option<(usize, usize)>,
    /// The columns that are written on.
    drawn: usize,
}

static LINE: Mutex<Line> =
    Mutex::new(Line { activity: None, fraction: None, log_likelihood: None, goal: None, drawn: 0 });

fn line() -> MutexGuard<'static, Line> {
    LINE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The width of the terminal on standard error, or else enough for most lines of a program.
pub fn columns() -> usize {
    terminal_size::terminal_size_of(io::stderr()).map_or(140, |(width, _)| width.0.into())
}

/// Starts the thread that draws, if there is a terminal to draw on.
pub fn start(since: Instant) {
    if !io::stderr().is_terminal() || env::var_os("TERM").is_some_and(|name| name == "dumb") {
        return;
    }
    thread::spawn(move || {
        thread::sleep(QUIET);
        loop {
            line().draw(since.elapsed());
            thread::sleep(REDRAW);
        }
    });
}

pub fn begin(activity: &'static str) {
    let mut line = line();
    (line.activity, line.fraction) = (Some(activity), None);
}

pub fn report(progress: Progress) {
    let mut line = line();
    (line.fraction, line.log_likelihood) = (progress.fraction, progress.log_likelihood);
    line.activity = Some(match progress.phase {
        Phase::Deriving => "deriving",
        Phase::Compiling => "compiling",
        Phase::Evaluating => "evaluating",
        Phase::Bounding => "tightening the bounds",
        Phase::Sampling => "sampling",
        Phase::Searching => "searching",
        Phase::Learning => "learning",
        _ => "working",
    });
}

pub fn at_goal(number: usize, count: usize) {
    line().goal = (count > 1).then_some((number, count));
}

/// Wipes the line, which stays away until there is more to report.
pub fn clear() {
    let mut line = line();
    line.activity = None;
    if line.drawn > 0 {
        line.write("");
    }
}

impl Line {
    fn draw(&mut self, elapsed: Duration) {
        let Some(activity) = self.activity else { return };
        let mut text = format!("{:.1} s  ", elapsed.as_secs_f64());
        text.extend(self.goal.map(|(number, count)| format!("query {number} of {count}: ")));
        text += activity;
        text.extend(self.fraction.map(|fraction| format!(" {:.0}%", fraction * 100.0)));
        text.extend(self.log_likelihood.map(|own| format!(", log-likelihood {own:.4}")));
        // A line that wraps could not be wiped.
        text.truncate(columns().saturating_sub(1));
        self.write(&text);
    }

    /// Spaces wipe the old text on any terminal. Two more cover the `^C` that it may have echoed.
    fn write(&mut self, text: &str) {
        let padded = format!("\r{:width$}\r{text}", "", width = (self.drawn + 2).min(columns()));
        let _ = io::stderr().write_all(padded.as_bytes());
        self.drawn = text.len();
    }
}
