//! The model under test, asked in the oracle's terms.

use std::time::Duration;

pub use pita::__private::STRATEGIES;
use pita::{
    Answer, Bounds, Circuit, Estimate, Explanation, Goal, Limits, Loader, Model, Named, Param,
    Query, Result, Warning,
};
use pita_oracle::{Program, Term};

use crate::report::Outcome;

/// A method that is forced on a formula may blow up. These limits cut it short, and the comparison
/// passes over that question. The memory limit also makes the model drop its tables often.
const FORCED_MEMORY: usize = 2 << 20;
const FORCED_TIME: Duration = Duration::from_millis(25);

/// Far more than any program here needs, and few enough that a runaway query is soon reported.
const ROWS: usize = 1_000_000;

/// How long a question may take before it counts as a mismatch, so that a long run goes on.
fn patience() -> Duration {
    Duration::from_secs(if cfg!(debug_assertions) { 120 } else { 2 })
}

/// A goal and the observations that it is conditioned on.
pub struct Question {
    pub goal: Term,
    pub given: Vec<Term>,
}

/// A new model.
pub struct Fresh {
    pub model: Subject,
    /// The parameters of its named annotations, in the program's order.
    pub params: Vec<Param>,
}

/// Makes new models of one program.
pub type Factory<'a> = &'a dyn Fn() -> Fresh;

/// A program that the macro has compiled.
pub struct Compiled {
    pub source: &'static str,
    pub seed: u64,
    pub text: &'static str,
    pub model: fn() -> Fresh,
}

pub fn load<P>(model: Model<P>, named: &[Named<P>]) -> Fresh {
    let params = named.iter().map(|&name| model.param(name)).collect();
    Fresh { model: Subject::new(model.__untyped()), params }
}

/// Loads a program for the interpreter, once for all the models that the result makes.
pub fn interpret(text: &str) -> Outcome<impl Fn() -> Fresh + use<>> {
    let model = Loader::new().text("program.pl", text).load().map_err(|error| error.to_string())?;
    let named = Program::read(text).named();
    Ok(move || {
        let model = model.fresh();
        let param = |(name, ..): &(String, _, _)| model.named_param(name).expect("a parameter");
        Fresh { params: named.iter().map(param).collect(), model: Subject::new(model.__untyped()) }
    })
}

/// When the engine starts to look for calls and answers that grow in vain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Thresholds {
    Shipped,
    /// So small that small programs pass them.
    Least,
}

impl Thresholds {
    pub const BOTH: [Self; 2] = [Self::Shipped, Self::Least];
}

pub struct Subject {
    pub model: Model<()>,
    strategy: u32,
}

pub fn convert(term: &Term) -> pita::Term {
    match term {
        Term::Var(name) => pita::Term::var(name),
        Term::Float(text) => text.parse::<f64>().unwrap().into(),
        Term::Int(n) => (*n).into(),
        Term::Fun(name, args) => pita::Term::compound(name, args.iter().map(convert)),
    }
}

pub fn goal(term: &Term) -> Goal<()> {
    Goal::try_from(convert(term)).unwrap()
}

pub fn goals(terms: &[Term]) -> impl Iterator<Item = Goal<()>> {
    terms.iter().map(goal)
}

pub fn query(question: &Question) -> Query<()> {
    goals(&question.given).fold(goal(&question.goal).into(), Query::given)
}

impl Subject {
    pub fn new(model: Model<()>) -> Self {
        let mut subject = Self { model, strategy: 0 };
        subject.force(0);
        subject
    }

    pub fn force(&mut self, strategy: u32) {
        self.strategy = strategy;
        self.model.__force(strategy);
        let limits = Limits::default().with_rows(ROWS);
        self.model.set_limits(match self.is_forced() {
            true => limits.with_memory(FORCED_MEMORY).with_time(FORCED_TIME),
            false => limits.with_time(patience()),
        });
    }

    pub fn is_forced(&self) -> bool {
        self.strategy != 0
    }

    pub fn set_thresholds(&mut self, thresholds: Thresholds) {
        if thresholds == Thresholds::Least {
            self.model.__use_least_thresholds();
        }
    }

    pub fn warnings(&self) -> Vec<Warning> {
        self.model.warnings().to_vec()
    }

    /// Adds a certain fact if there are no probabilities.
    pub fn add(&mut self, heads: &[Term], probabilities: &[f64]) -> Result<Vec<Param>> {
        match probabilities {
            [] => self.model.add_certain(goal(&heads[0])).map(|()| Vec::new()),
            [p] => Ok(vec![self.model.add(goal(&heads[0]), *p)?]),
            _ => self.model.add_choice(goals(heads).zip(probabilities.iter().copied())),
        }
    }

    pub fn remove(&mut self, atom: &Term) -> Result<bool> {
        self.model.remove(goal(atom))
    }

    pub fn remove_param(&mut self, param: Param) -> Result<()> {
        self.model.remove_param(param)
    }

    pub fn set_all(&mut self, params: &[Param], probabilities: &[f64]) -> Result<()> {
        match (params, probabilities) {
            (&[param], &[p]) => self.model.set(param, p),
            _ => self.model.set_all(params, probabilities),
        }
    }

    pub fn run(&mut self) -> Result<Vec<Answer>> {
        self.model.run()
    }

    pub fn prob(&mut self, question: &Question) -> Result<f64> {
        self.model.prob(query(question))
    }

    pub fn answers(&mut self, question: &Question) -> Result<Vec<Answer>> {
        self.model.answers(query(question))
    }

    pub fn prepare(&mut self, question: &Question) -> Result<Circuit> {
        self.model.prepare(query(question))
    }

    pub fn prepare_all(&mut self, asked: &[Term], observables: &[Term]) -> Result<Circuit> {
        self.model.prepare_all(goals(asked), goals(observables))
    }

    pub fn bounds(&mut self, question: &Question, time: Duration) -> Result<Bounds> {
        self.model.bounds(query(question), time)
    }

    pub fn estimate(&mut self, question: &Question, samples: u64, seed: u64) -> Result<Estimate> {
        self.model.estimate(query(question), samples, seed)
    }

    pub fn mpe(&mut self, observations: &[Term]) -> Result<Explanation> {
        self.model.mpe(goals(observations))
    }

    pub fn explain(&mut self, asked: &Term, count: usize) -> Result<Vec<Explanation>> {
        self.model.explain(goal(asked), count)
    }
}
