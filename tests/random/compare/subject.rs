//! The model under test, asked in the oracle's terms.

use std::time::Duration;

use pita::{
    Answer, Bounds, Circuit, Estimate, Explanation, Goal, Limits, Model, Named, Param, Query,
    Result,
};
use pita_oracle::Term;

/// A method that is forced on a formula may blow up. These limits cut it short, and the comparison
/// passes over that question. The memory limit also makes the model drop its tables often.
const FORCED_MEMORY: usize = 2 << 20;
const FORCED_TIME: Duration = Duration::from_millis(300);

/// A goal and the observations that it is conditioned on.
pub struct Question {
    pub goal: Term,
    pub given: Vec<Term>,
}

/// A new model, and the parameters of its named annotations.
pub type Loaded = (Subject, Vec<Param>);

pub fn load<P>(model: Model<P>, named: &[Named<P>]) -> Loaded {
    let mut params = Vec::new();
    for &name in named {
        params.push(model.param(name));
    }
    (Subject(model.__untyped()), params)
}

pub struct Subject(Model<()>);

pub fn convert(term: &Term) -> pita::Term {
    match term {
        Term::Var(name) => pita::Term::var(name),
        Term::Float(text) => text.parse::<f64>().unwrap().into(),
        Term::Int(n) => (*n).into(),
        Term::Fun(name, args) => pita::Term::compound(name, args.iter().map(convert)),
    }
}

fn goal(term: &Term) -> Goal<()> {
    Goal::try_from(convert(term)).unwrap()
}

fn goals(terms: &[Term]) -> impl Iterator<Item = Goal<()>> {
    terms.iter().map(goal)
}

fn query(question: &Question) -> Query<()> {
    goals(&question.given).fold(goal(&question.goal).into(), Query::given)
}

impl Subject {
    pub fn force(&mut self, strategy: u32) {
        self.0.__force(strategy);
        let limits = Limits::default();
        self.0.set_limits(if strategy == 0 {
            limits
        } else {
            limits.with_memory(FORCED_MEMORY).with_time(FORCED_TIME)
        });
    }

    /// Adds a certain fact if there are no probabilities.
    pub fn add(&mut self, heads: &[Term], probabilities: &[f64]) -> Result<Vec<Param>> {
        match probabilities {
            [] => self.0.add_certain(goal(&heads[0])).map(|()| Vec::new()),
            [p] => Ok(vec![self.0.add(goal(&heads[0]), *p)?]),
            _ => self.0.add_choice(goals(heads).zip(probabilities.iter().copied())),
        }
    }

    pub fn remove(&mut self, atom: &Term) -> Result<bool> {
        self.0.remove(goal(atom))
    }

    pub fn remove_param(&mut self, param: Param) -> Result<()> {
        self.0.remove_param(param)
    }

    pub fn set_all(&mut self, params: &[Param], probabilities: &[f64]) -> Result<()> {
        match (params, probabilities) {
            (&[param], &[p]) => self.0.set(param, p),
            _ => self.0.set_all(params, probabilities),
        }
    }

    pub fn run(&mut self) -> Result<Vec<Answer>> {
        self.0.run()
    }

    pub fn prob(&mut self, question: &Question) -> Result<f64> {
        self.0.prob(query(question))
    }

    pub fn answers(&mut self, question: &Question) -> Result<Vec<Answer>> {
        self.0.answers(query(question))
    }

    pub fn prepare(&mut self, question: &Question) -> Result<Circuit> {
        self.0.prepare(query(question))
    }

    pub fn prepare_all(&mut self, asked: &[Term], observables: &[Term]) -> Result<Circuit> {
        self.0.prepare_all(goals(asked), goals(observables))
    }

    pub fn bounds(&mut self, question: &Question, time: Duration) -> Result<Bounds> {
        self.0.bounds(query(question), time)
    }

    pub fn estimate(&mut self, question: &Question, samples: u64, seed: u64) -> Result<Estimate> {
        self.0.estimate(query(question), samples, seed)
    }

    pub fn mpe(&mut self, observations: &[Term]) -> Result<Explanation> {
        self.0.mpe(goals(observations))
    }

    pub fn explain(&mut self, asked: &Term, count: usize) -> Result<Vec<Explanation>> {
        self.0.explain(goal(asked), count)
    }
}
