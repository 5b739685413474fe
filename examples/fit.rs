//! Fits a model's parameters to observations, by gradient ascent on their log-likelihood.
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

const NAMES: [&str; 4] = ["lasts", "starts", "prepared", "cautious"];
/// What the observations are drawn from, and the fit should come close to.
const TRUTH: [f64; 4] = [0.8, 0.1, 0.9, 0.2];
const DAYS: usize = 30;
const MONTHS: usize = 300;
const STEPS: usize = 200;
const STEP_SIZE: f64 = 10.0;

fn main() -> pita::Result<()> {
    use weather::param::{cautious, lasts, prepared, starts};

    let mut model = weather::Model::new();
    let params = [lasts, starts, prepared, cautious].map(|name| model.param(name));
    let mut values =
        params.iter().map(|&param| model.get(param)).collect::<pita::Result<Vec<_>>>()?;
    let mut evaluator = model.prepare_all([], (0..DAYS).map(weather::umbrella))?.evaluator();

    let mut rng = Rng::with_seed(1);
    let months: Vec<_> = (0..MONTHS).map(|_| observe_a_month(&mut rng)).collect();

    for step in 0..=STEPS {
        let (mut total, mut ascent, mut slopes) = (0.0, [0.0; 4], [0.0; 4]);
        evaluator.set_all(&params, &values)?;
        for month in &months {
            evaluator.observe(month)?;
            total += evaluator.log_likelihood_gradient(&params, &mut slopes)?;
            ascent.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += slope);
        }
        if step % 50 == 0 {
            println!("step {step:3}: log-likelihood {total:.2}");
        }
        // Stepping in log-odds keeps every value between 0 and 1.
        for (p, slope) in values.iter_mut().zip(ascent) {
            let rise = STEP_SIZE * slope * *p * (1.0 - *p) / (DAYS * MONTHS) as f64;
            *p = 1.0 / (1.0 + (1.0 - *p) / *p * (-rise).exp());
        }
    }

    for ((name, fitted), truth) in NAMES.iter().zip(&values).zip(TRUTH) {
        println!("{name:9}fitted {fitted:.3}, drawn with {truth}");
    }
    model.set_all(&params, &values)?;
    let forecast = weather::rain(2).given(weather::umbrella(0)).given(weather::umbrella(1));
    println!("rain after two days of umbrellas: {:.3}", model.prob(forecast)?);
    Ok(())
}

fn observe_a_month(rng: &mut Rng) -> [Option<bool>; DAYS] {
    let [lasts, starts, prepared, cautious] = TRUTH;
    let mut flip = |p: f64| rng.f64_inclusive() < p;
    let mut rain = flip(0.5);
    std::array::from_fn(|_| {
        let umbrella = flip(if rain { prepared } else { cautious });
        rain = flip(if rain { lasts } else { starts });
        flip(0.9).then_some(umbrella)
    })
}
