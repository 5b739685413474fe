//! A model of any program behind one trait, so that the comparison is compiled only once.

use std::time::Duration;

use pita::{
    Answer, Bounds, Circuit, Estimate, Explanation, Goal, Limits, Model, Named, Param, Program,
    Query, Result,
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
pub type Loaded = (Box<dyn Subject>, Vec<Param>);

pub fn boxed<P: Program + 'static>(model: Model<P>, named: &[Named<P>]) -> Loaded {
    let mut params = Vec::new();
    for &name in named {
        params.push(model.param(name));
    }
    (Box::new(model), params)
}

/// The methods of [`Model`], on the oracle's terms.
pub trait Subject {
    fn force(&mut self, strategy: u32);
    /// Adds a certain fact if there are no probabilities.
    fn add(&mut self, heads: &[Term], probabilities: &[f64]) -> Result<Vec<Param>>;
    fn remove(&mut self, atom: &Term) -> Result<bool>;
    fn remove_param(&mut self, param: Param) -> Result<()>;
    fn set_all(&mut self, params: &[Param], probabilities: &[f64]) -> Result<()>;
    fn run(&mut self) -> Result<Vec<Answer>>;
    fn prob(&mut self, question: &Question) -> Result<f64>;
    fn answers(&mut self, question: &Question) -> Result<Vec<Answer>>;
    fn prepare(&mut self, question: &Question) -> Result<Circuit>;
    fn prepare_all(&mut self, goals: &[Term], observables: &[Term]) -> Result<Circuit>;
    fn bounds(&mut self, question: &Question, time: Duration) -> Result<Bounds>;
    fn estimate(&mut self, question: &Question, samples: u64, seed: u64) -> Result<Estimate>;
    fn mpe(&mut self, observations: &[Term]) -> Result<Explanation>;
    fn explain(&mut self, goal: &Term, count: usize) -> Result<Vec<Explanation>>;
}

pub fn convert(term: &Term) -> pita::Term {
    match term {
        Term::Var(name) => pita::Term::var(name),
        Term::Float(text) => text.parse::<f64>().unwrap().into(),
        Term::Int(n) => (*n).into(),
        Term::Fun(name, args) => pita::Term::compound(name, args.iter().map(convert)),
    }
}

fn goal<P>(term: &Term) -> Goal<P> {
    Goal::try_from(convert(term)).unwrap()
}

fn goals<P>(terms: &[Term]) -> Vec<Goal<P>> {
    let mut goals = Vec::new();
    for term in terms {
        goals.push(goal(term));
    }
    goals
}

fn query<P>(question: &Question) -> Query<P> {
    let mut query = Query::from(goal(&question.goal));
    for seen in &question.given {
        query = query.given(goal(seen));
    }
    query
}

impl<P: Program> Subject for Model<P> {
    fn force(&mut self, strategy: u32) {
        self.__force(strategy);
        let limits = Limits::default();
        self.set_limits(if strategy == 0 {
            limits
        } else {
            limits.with_memory(FORCED_MEMORY).with_time(FORCED_TIME)
        });
    }

    fn add(&mut self, heads: &[Term], probabilities: &[f64]) -> Result<Vec<Param>> {
        match probabilities {
            [] => self.add_certain(goal(&heads[0])).map(|()| Vec::new()),
            [p] => Ok(vec![self.add(goal(&heads[0]), *p)?]),
            _ => self.add_choice(heads.iter().map(goal).zip(probabilities.iter().copied())),
        }
    }

    fn remove(&mut self, atom: &Term) -> Result<bool> {
        self.remove(goal(atom))
    }

    fn remove_param(&mut self, param: Param) -> Result<()> {
        self.remove_param(param)
    }

    fn set_all(&mut self, params: &[Param], probabilities: &[f64]) -> Result<()> {
        match (params, probabilities) {
            (&[param], &[p]) => self.set(param, p),
            _ => self.set_all(params, probabilities),
        }
    }

    fn run(&mut self) -> Result<Vec<Answer>> {
        self.run()
    }

    fn prob(&mut self, question: &Question) -> Result<f64> {
        self.prob(query(question))
    }

    fn answers(&mut self, question: &Question) -> Result<Vec<Answer>> {
        self.answers(query(question))
    }

    fn prepare(&mut self, question: &Question) -> Result<Circuit> {
        self.prepare(query(question))
    }

    fn prepare_all(&mut self, asked: &[Term], observables: &[Term]) -> Result<Circuit> {
        self.prepare_all(goals(asked), goals(observables))
    }

    fn bounds(&mut self, question: &Question, time: Duration) -> Result<Bounds> {
        self.bounds(query(question), time)
    }

    fn estimate(&mut self, question: &Question, samples: u64, seed: u64) -> Result<Estimate> {
        self.estimate(query(question), samples, seed)
    }

    fn mpe(&mut self, observations: &[Term]) -> Result<Explanation> {
        self.mpe(goals(observations))
    }

    fn explain(&mut self, asked: &Term, count: usize) -> Result<Vec<Explanation>> {
        self.explain(goal(asked), count)
    }
}
