//! Fits a model's parameters to observations, by expectation maximisation.
//!
//! The weather is a hidden Markov chain. Only umbrellas are seen, and on some days nobody looks.
//! Each named annotation is one parameter, shared by all days.
//!
//!     cargo run --release --example fit

use fastrand::Rng;

pita::lpad! {
    pub mod weather;

    0.5::rain(0).
    param(lasts, 0.5)::rain(Day) :- Day > 0, Before is Day - 1, rain(Before).
    param(starts, 0.4)::rain(Day) :- Day > 0, Before is Day - 1, not rain(Before).
    param(prepared, 0.6)::umbrella(Day) :- rain(Day).
    param(cautious, 0.3)::umbrella(Day) :- not rain(Day).
}

/// What the observations are drawn from, and the fit should come close to.
const TRUTH: [f64; 4] = [0.8, 0.1, 0.9, 0.2];
const DAYS: usize = 30;
const MONTHS: usize = 300;

fn main() -> pita::Result<()> {
    let mut rng = Rng::with_seed(1);
    let months: Vec<_> = (0..MONTHS).map(|_| observe_a_month(&mut rng)).collect();

    let mut model = weather::Model::new();
    let learned = model.learn(&months)?;

    println!(
        "log-likelihood {:.2} after {} iterations",
        learned.log_likelihood, learned.iterations
    );
    for (parameter, truth) in learned.parameters.iter().zip(TRUTH) {
        println!("{:9}fitted {:.3}, drawn with {truth}", parameter.name, parameter.value);
    }
    let forecast = weather::rain(2).given(weather::umbrella(0)).given(weather::umbrella(1));
    println!("rain after two days of umbrellas: {:.3}", model.prob(forecast)?);
    Ok(())
}

fn observe_a_month(rng: &mut Rng) -> pita::Example<weather::Program> {
    let [lasts, starts, prepared, cautious] = TRUTH;
    let mut flip = |p: f64| rng.f64_inclusive() < p;
    let mut rain = flip(0.5);
    pita::Example::new((0..DAYS).filter_map(|day| {
        let (is_carried, umbrella) =
            (flip(if rain { prepared } else { cautious }), weather::umbrella(day));
        rain = flip(if rain { lasts } else { starts });
        flip(0.9).then(|| if is_carried { umbrella } else { !umbrella })
    }))
}
