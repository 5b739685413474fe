//! The questions that a model answers.

use std::path::PathBuf;

use pita::{Loaded, Prepare, Sampling};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::circuit::Circuit;
use crate::error::Result;
use crate::facts::Key;
use crate::goals::{Goal, Observation, Reader};
use crate::model::{Model, duration};
use crate::results::{self, Object, Writer};

type Given = Vec<Observation>;
type Texts<'py> = Vec<Bound<'py, PyString>>;

/// How many worlds, the goals, the observations, the seed, and whether lazily.
type Draws = (u64, Option<Vec<Goal>>, Given, u64, bool);

impl Model {
    /// [`ask`](Self::ask), for an answer that has terms.
    pub fn ask_terms<'py, T: Send>(
        &self,
        py: Python<'py>,
        question: impl FnOnce(&mut Reader) -> Result<T> + Send,
    ) -> Result<(T, Writer<'py>)> {
        let (answer, memory) =
            self.ask(py, |reader| Ok((question(reader)?, reader.model.limits().memory)))?;
        Ok((answer, Writer::new(py, memory)))
    }

    fn list<'py>(
        &self,
        py: Python<'py>,
        goals: impl FnOnce(&mut Reader) -> Result<Vec<pita::Goal<Loaded>>> + Send,
    ) -> Result<Texts<'py>> {
        let (goals, mut writer) = self.ask_terms(py, goals)?;
        goals.into_iter().map(|goal| writer.text(&goal.into())).collect()
    }
}

impl Reader {
    /// Calls a method that takes a goal.
    fn on_goal<T>(
        &mut self,
        goal: &Goal,
        method: impl FnOnce(&mut pita::Model<Loaded>, pita::Goal<Loaded>) -> pita::Result<T>,
    ) -> Result<T> {
        let goal = self.goal(goal)?;
        Ok(method(&mut self.model, goal)?)
    }

    /// Calls a method that takes a goal with observations.
    fn on_query<T>(
        &mut self,
        goal: &Goal,
        given: &Given,
        method: impl FnOnce(&mut pita::Model<Loaded>, pita::Query<Loaded>) -> pita::Result<T>,
    ) -> Result<T> {
        let query = self.query(goal, given)?;
        Ok(method(&mut self.model, query)?)
    }

    /// Calls a method that takes observations.
    fn on_given<T>(
        &mut self,
        given: &Given,
        method: impl FnOnce(&mut pita::Model<Loaded>, Vec<pita::Goal<Loaded>>) -> pita::Result<T>,
    ) -> Result<T> {
        let given = self.observations(given)?;
        Ok(method(&mut self.model, given)?)
    }

    fn sampling(
        &mut self,
        (worlds, goals, given, seed, lazily): &Draws,
    ) -> Result<Sampling<Loaded>> {
        let mut sampling = Sampling::new(*worlds).seed(*seed).given(self.observations(given)?);
        if let Some(goals) = goals {
            sampling = sampling.goals(self.patterns(goals)?);
        }
        Ok(if *lazily { sampling.lazily() } else { sampling })
    }

    /// The goals, with its instances in the place of each that has a variable.
    fn instances(&mut self, goals: &[Goal]) -> Result<Vec<pita::Goal<Loaded>>> {
        let mut all = Vec::new();
        for goal in self.patterns(goals)? {
            all.extend(self.model.instances(goal)?);
        }
        Ok(all)
    }
}

#[pymethods]
impl Model {
    fn prob(&self, py: Python<'_>, goal: Goal, given: Given) -> Result<f64> {
        self.ask(py, |reader| reader.on_query(&goal, &given, pita::Model::prob))
    }

    fn log_prob(&self, py: Python<'_>, goal: Goal, given: Given) -> Result<f64> {
        self.ask(py, |reader| reader.on_query(&goal, &given, pita::Model::log_prob))
    }

    fn answers<'py>(&self, py: Python<'py>, goal: Goal, given: Given) -> Result<Vec<Object<'py>>> {
        let ((asked, answers), mut writer) = self.ask_terms(py, |reader| {
            let (asked, given) = (reader.pattern(&goal)?, reader.observations(&given)?);
            let query = given.into_iter().fold(asked.clone().into(), pita::Query::given);
            Ok((asked, reader.model.answers(query)?))
        })?;
        writer.answers(&asked.into(), &answers)
    }

    fn run<'py>(&self, py: Python<'py>, logs: bool) -> Result<Bound<'py, PyDict>> {
        let (answers, mut writer) = self.ask_terms(py, |reader| Ok(reader.model.run()?))?;
        let all = PyDict::new(py);
        for own in answers {
            all.set_item(
                writer.text(&own.goal)?,
                if logs { own.log_probability } else { own.probability },
            )?;
        }
        Ok(all)
    }

    fn queries<'py>(&self, py: Python<'py>) -> Result<Texts<'py>> {
        self.list(py, |reader| Ok(reader.model.queries()?))
    }

    fn instances<'py>(&self, py: Python<'py>, goal: Goal) -> Result<Texts<'py>> {
        self.list(py, |reader| reader.instances(&[goal]))
    }

    fn prepare(
        &self,
        py: Python<'_>,
        goals: Option<Vec<Goal>>,
        given: Given,
        observe: Option<Vec<Goal>>,
        params: Option<Vec<Key>>,
    ) -> Result<Circuit> {
        let (circuit, mut writer) = self.ask_terms(py, |reader| {
            let goals = match &goals {
                Some(goals) => reader.instances(goals)?,
                None => reader.model.queries()?,
            };
            let observables = match &observe {
                Some(goals) => reader.instances(goals)?,
                None => reader.model.observables()?,
            };
            let named: Vec<pita::Term> =
                goals.iter().chain(&observables).cloned().map(Into::into).collect();
            let mut wanted =
                Prepare::new(goals).observe(observables).given(reader.observations(&given)?);
            if let Some(params) = &params {
                wanted = wanted.params(reader.params(params)?);
            }
            Ok((reader.model.prepare_with(wanted)?, named))
        })?;
        // A circuit spells out its names when they are first needed, with no limit.
        circuit.1.iter().try_for_each(|term| writer.count(term))?;
        Ok(Circuit::new(circuit.0))
    }

    fn bounds<'py>(
        &self,
        py: Python<'py>,
        goal: Goal,
        given: Given,
        time: f64,
    ) -> Result<Object<'py>> {
        let time = duration(time)?;
        let bounds = self.ask(py, |reader| {
            reader.on_query(&goal, &given, |model, query| model.bounds(query, time))
        })?;
        Ok(results::bounds(py, bounds)?)
    }

    fn estimate<'py>(
        &self,
        py: Python<'py>,
        goal: Goal,
        given: Given,
        samples: u64,
        seed: u64,
    ) -> Result<Object<'py>> {
        let estimate =
            |model: &mut pita::Model<Loaded>, query| model.estimate(query, samples, seed);
        Ok(results::estimate(py, self.ask(py, |reader| reader.on_query(&goal, &given, estimate))?)?)
    }

    fn estimates<'py>(&self, py: Python<'py>, draws: Draws) -> Result<Bound<'py, PyDict>> {
        let (estimates, mut writer) = self.ask_terms(py, |reader| {
            let sampling = reader.sampling(&draws)?;
            Ok(reader.model.estimates(sampling)?)
        })?;
        let all = PyDict::new(py);
        for (goal, estimate) in estimates {
            all.set_item(writer.text(&goal)?, results::estimate(py, estimate)?)?;
        }
        Ok(all)
    }

    fn sample<'py>(&self, py: Python<'py>, draws: Draws) -> Result<Vec<Texts<'py>>> {
        let (worlds, mut writer) = self.ask_terms(py, |reader| {
            let sampling = reader.sampling(&draws)?;
            Ok(reader.model.sample(sampling)?)
        })?;
        worlds.into_iter().map(|world| writer.texts(&world.atoms)).collect()
    }

    fn mpe<'py>(&self, py: Python<'py>, given: Given) -> Result<Object<'py>> {
        let (world, mut writer) =
            self.ask_terms(py, |reader| reader.on_given(&given, pita::Model::mpe))?;
        writer.explanation(&world)
    }

    fn map<'py>(&self, py: Python<'py>, atoms: Vec<Goal>, given: Given) -> Result<Object<'py>> {
        let (best, mut writer) = self.ask_terms(py, |reader| {
            let atoms = reader.patterns(&atoms)?;
            reader.on_given(&given, |model, given| model.map(atoms, given))
        })?;
        writer.assignment(&best)
    }

    fn abduce<'py>(
        &self,
        py: Python<'py>,
        goal: Goal,
        given: Given,
    ) -> Result<Option<Object<'py>>> {
        let (best, mut writer) =
            self.ask_terms(py, |reader| reader.on_query(&goal, &given, pita::Model::abduce))?;
        best.map(|best| writer.assignment(&best)).transpose()
    }

    fn decide<'py>(&self, py: Python<'py>, given: Given) -> Result<Object<'py>> {
        let (best, mut writer) =
            self.ask_terms(py, |reader| reader.on_given(&given, pita::Model::decide))?;
        writer.strategy(&best)
    }

    fn best_proof<'py>(&self, py: Python<'py>, goal: Goal) -> Result<Option<Object<'py>>> {
        let (proof, mut writer) =
            self.ask_terms(py, |reader| reader.on_goal(&goal, pita::Model::best_proof))?;
        proof.map(|proof| writer.explanation(&proof)).transpose()
    }

    fn explain<'py>(&self, py: Python<'py>, goal: Goal, k: usize) -> Result<Vec<Object<'py>>> {
        let explain = |model: &mut pita::Model<Loaded>, goal| model.explain(goal, k);
        let (all, mut writer) = self.ask_terms(py, |reader| reader.on_goal(&goal, explain))?;
        all.iter().map(|own| writer.explanation(own)).collect()
    }

    fn bdd_dot(&self, py: Python<'_>, goal: Goal) -> Result<String> {
        self.ask(py, |reader| reader.on_goal(&goal, pita::Model::bdd_dot))
    }

    fn derivation_dot(&self, py: Python<'_>, goal: Goal) -> Result<String> {
        self.ask(py, |reader| reader.on_goal(&goal, pita::Model::derivation_dot))
    }

    fn program_text(&self, py: Python<'_>) -> Result<String> {
        self.ask(py, |reader| Ok(reader.model.program_text()?))
    }

    fn save_program(&self, py: Python<'_>, path: PathBuf) -> Result<()> {
        self.ask(py, |reader| Ok(reader.model.save_program(path)?))
    }
}
