//! Every world of a ground program, with its well-founded model.

use std::collections::{BTreeMap, BTreeSet};

use crate::ground::{Body, Choice, Ground, Rule, instances};
use crate::program::{Clause, Program};
use crate::term::Term;

const MAX_WORLDS: usize = 1 << 15;
const MAX_PROOFS: usize = 1 << 12;
const MAX_PARTIAL_WORLDS: usize = 1 << 17;

/// A choice and the head that it picks. The number after the last head means none.
pub type Pick = (usize, usize);

/// A set of worlds, with a bit for each. Bits past the last world mean nothing.
type Bits = Vec<u64>;

fn contains(bits: &Bits, world: usize) -> bool {
    bits[world / 64] >> (world % 64) & 1 == 1
}

/// A goal's truth value in each world. It is undefined where it holds possibly but not surely.
#[derive(Clone, Debug)]
pub struct Event {
    surely: Bits,
    possibly: Bits,
}

impl Event {
    fn two_valued(bits: Bits) -> Self {
        Self { surely: bits.clone(), possibly: bits }
    }

    /// True where both are true, and false where either is false.
    pub fn and(&self, other: &Self) -> Self {
        let both = |a: &Bits, b: &Bits| a.iter().zip(b).map(|(a, b)| a & b).collect();
        Self {
            surely: both(&self.surely, &other.surely),
            possibly: both(&self.possibly, &other.possibly),
        }
    }

    /// Swaps true and false.
    pub fn not(&self) -> Self {
        let others = |bits: &Bits| bits.iter().map(|word| !word).collect();
        Self { surely: others(&self.possibly), possibly: others(&self.surely) }
    }
}

/// The worlds of positive probability, in the lexical order of their picks.
pub struct Worlds {
    atoms: BTreeMap<Term, usize>,
    /// Those that rules derive from other atoms, and that are not the same in all worlds.
    interesting: Vec<Term>,
    choices: Vec<Choice>,
    /// For each choice, its picks of positive probability.
    options: Vec<Vec<usize>>,
    /// For each choice and each of its picks, the worlds that make it.
    picked: Vec<Vec<Bits>>,
    weights: Vec<f64>,
    /// Where each atom holds, by its number.
    events: Vec<Event>,
    rules: Vec<Rule>,
}

impl Worlds {
    /// `None` if the program has too many worlds or ground rules to list.
    pub fn new(program: &Program) -> Option<Self> {
        Self::of(Ground::new(program)?)
    }

    /// The worlds in which an atom is made true, or a negated one false, whatever its rules say.
    pub fn under(program: &Program, forced: &Term) -> Option<Self> {
        let (atom, mut program) = (forced.negated().unwrap_or(forced), program.clone());
        // With a choice of its own, the grounding takes it to be neither certain nor impossible.
        program.clauses.push(Clause::read(&format!("0.5::{atom}."), usize::MAX));
        let mut ground = Ground::new(&program)?;
        let head = ground.atoms[atom];
        ground.rules.retain(|rule| rule.head != head);
        let body = Body { positive: Vec::new(), negative: Vec::new() };
        ground.rules.extend((atom == forced).then_some(Rule { head, body, pick: None }));
        Self::of(ground)
    }

    fn of(Ground { atoms, size, rules, choices, .. }: Ground) -> Option<Self> {
        let positive = |c: &Choice| (0..c.weights.len()).filter(|&i| c.weights[i] > 0.0).collect();
        let options: Vec<Vec<usize>> = choices.iter().map(positive).collect();
        let count = product(options.iter().map(Vec::len), MAX_WORLDS)?;

        let (mut weights, mut picked) = (vec![1.0], Vec::new());
        for (choice, own) in choices.iter().zip(&options) {
            let split = |&weight: &f64| own.iter().map(move |&pick| weight * choice.weights[pick]);
            weights = weights.iter().flat_map(split).collect();
            // So many worlds in a row make the same pick, and differ in the later choices.
            let run = count / weights.len();
            let mut bits = vec![vec![0; count.div_ceil(64)]; choice.weights.len()];
            for (start, &pick) in (0..count).step_by(run).zip(own.iter().cycle()) {
                (start..start + run).for_each(|world| bits[pick][world / 64] |= 1 << (world % 64));
            }
            picked.push(bits);
        }

        let mut events = vec![Event::two_valued(Vec::new()); size];
        let models = (0..count.div_ceil(64)).map(|word| {
            let present =
                |rule: &Rule| rule.pick.map_or(u64::MAX, |(c, pick)| picked[c][pick][word]);
            let present: Vec<u64> = rules.iter().map(present).collect();
            well_founded(&rules, size, [&present, &present])
        });
        for (surely, possibly) in models {
            for (atom, event) in events.iter_mut().enumerate() {
                event.surely.push(surely[atom]);
                event.possibly.push(possibly[atom]);
            }
        }

        let derived: BTreeSet<usize> =
            rules.iter().filter(|rule| !rule.body.is_empty()).map(|rule| rule.head).collect();
        let varies = |event: &Event| {
            (0..count).any(|world| contains(&event.possibly, world))
                && !(0..count).all(|world| contains(&event.surely, world))
        };
        let interesting = (atoms.iter())
            .filter(|&(atom, n)| {
                atom.negated().is_none() && derived.contains(n) && varies(&events[*n])
            })
            .map(|(atom, _)| atom.clone())
            .collect();
        Some(Self { atoms, interesting, choices, options, picked, weights, events, rules })
    }

    /// All ground choices.
    pub fn choices(&self) -> &[Choice] {
        &self.choices
    }

    /// The atoms that some rule derives. Any other is false in all worlds.
    pub fn atoms(&self) -> impl Iterator<Item = &Term> {
        self.atoms.keys().filter(|atom| atom.negated().is_none())
    }

    /// The atoms that rules derive from other atoms, and that are not the same in all worlds.
    pub fn interesting(&self) -> Vec<&Term> {
        self.interesting.iter().collect()
    }

    fn always(&self) -> Event {
        Event::two_valued(vec![u64::MAX; self.weights.len().div_ceil(64)])
    }

    /// Where some instance of an atom holds, or for a negated one, where none does.
    pub fn event(&self, goal: &Term) -> Event {
        if let Some(inner) = goal.negated() {
            return self.event(inner).not();
        }
        let failures = instances(&self.atoms, goal).map(|(_, &atom)| self.events[atom].not());
        failures.fold(self.always(), |none, fails| none.and(&fails)).not()
    }

    /// Where all of the goals hold.
    pub fn all(&self, goals: &[Term]) -> Event {
        goals.iter().fold(self.always(), |all, goal| all.and(&self.event(goal)))
    }

    /// Where the choices make these picks.
    pub fn picking(&self, picks: &[Pick]) -> Event {
        let made = |&(choice, pick): &Pick| Event::two_valued(self.picked[choice][pick].clone());
        picks.iter().fold(self.always(), |all, pick| all.and(&made(pick)))
    }

    fn weights_of(&self, bits: &Bits) -> impl Iterator<Item = f64> {
        let words = self.weights.chunks(64).zip(bits).filter(|&(_, &word)| word != 0);
        words.flat_map(|(weights, word)| {
            weights.iter().enumerate().map(move |(bit, weight)| weight * (word >> bit & 1) as f64)
        })
    }

    /// The probability that the event is true.
    pub fn probability(&self, event: &Event) -> f64 {
        self.weights_of(&event.surely).sum()
    }

    /// The probability that the event is undefined.
    pub fn undefined(&self, event: &Event) -> f64 {
        self.weights_of(&event.and(&event.not()).possibly).sum()
    }

    /// The probability of the most probable world where the event is true.
    pub fn best(&self, event: &Event) -> f64 {
        self.weights_of(&event.surely).fold(0.0, f64::max)
    }

    /// The product of the picks' probabilities.
    pub fn weight(&self, picks: &[Pick]) -> f64 {
        picks.iter().map(|&(choice, pick)| self.choices[choice].weights[pick]).product()
    }

    /// The probability of the best picks from which the rules derive a ground goal while all other
    /// choices are unknown, or `None` if there are too many to try.
    pub fn best_proof(&self, goal: &Term) -> Option<f64> {
        let count = product(self.options.iter().map(|own| own.len() + 1), MAX_PROOFS)?;
        let Some(&atom) = self.atoms.get(goal.negated().unwrap_or(goal)) else {
            return Some(f64::from(goal.negated().is_some()));
        };
        let picks = |mut set: usize| {
            let digit = |own: &Vec<usize>| {
                let pick = own.get(set % (own.len() + 1)).copied();
                set /= own.len() + 1;
                pick
            };
            self.options.iter().map(digit).collect::<Vec<_>>()
        };
        let mut best = 0.0_f64;
        for first in (0..count).step_by(64) {
            let sets: Vec<_> = (first..count.min(first + 64)).map(picks).collect();
            let present = |rule: &Rule, if_unknown: bool| {
                let is_present = |set: &Vec<Option<usize>>| {
                    rule.pick.is_none_or(|(c, pick)| set[c].map_or(if_unknown, |own| own == pick))
                };
                sets.iter().rfold(0, |bits, set| bits << 1 | u64::from(is_present(set)))
            };
            let [surely, possibly]: [Vec<u64>; 2] =
                [false, true].map(|own| self.rules.iter().map(|rule| present(rule, own)).collect());
            let (surely, possibly) =
                well_founded(&self.rules, self.events.len(), [&surely, &possibly]);
            let proved = if goal.negated().is_some() { !possibly[atom] } else { surely[atom] };
            for (set, _) in sets.iter().zip(0..).filter(|(_, bit)| proved >> bit & 1 == 1) {
                let made =
                    set.iter().enumerate().filter_map(|(choice, &pick)| Some((choice, pick?)));
                best = best.max(self.weight(&made.collect::<Vec<_>>()));
            }
        }
        Some(best)
    }

    /// The minimal sets of picks that make the event true, or `None` if there are too many to try.
    pub fn prime_implicants(&self, event: &Event) -> Option<Vec<Vec<Pick>>> {
        // A set of picks is a number with a digit for each choice. The highest leaves it open.
        let count = product(self.options.iter().map(|own| own.len() + 1), MAX_PARTIAL_WORLDS)?;
        let mut implies: Vec<bool> =
            (0..self.weights.len()).map(|world| contains(&event.surely, world)).collect();
        let mut places = vec![0; self.options.len()];
        let mut place = 1;
        for (choice, own) in self.options.iter().enumerate().rev() {
            let mut wider = Vec::new();
            for filled in implies.chunks(own.len() * place) {
                wider.extend_from_slice(filled);
                wider.extend((0..place).map(|low| filled[low..].iter().step_by(place).all(|&i| i)));
            }
            (implies, places[choice]) = (wider, place);
            place *= own.len() + 1;
        }
        let prime = |set: usize| {
            let mut made = Vec::new();
            for (choice, (own, &place)) in self.options.iter().zip(&places).enumerate() {
                let digit = set / place % (own.len() + 1);
                if digit < own.len() {
                    if implies[set + (own.len() - digit) * place] {
                        return None;
                    }
                    made.push((choice, own[digit]));
                }
            }
            Some(made)
        };
        Some((0..count).filter(|&set| implies[set]).filter_map(prime).collect())
    }
}

/// The product of the factors, if it is no more than `most`.
fn product(mut factors: impl Iterator<Item = usize>, most: usize) -> Option<usize> {
    factors.try_fold(1, |count, factor| Some(count * factor).filter(|&n| n <= most))
}

/// Van Gelder's alternating fixpoint, in 64 worlds side by side: for each atom, the worlds where it
/// is true, and those where it is not false. `present` has the worlds where each rule surely is,
/// and those where it may be.
fn well_founded(rules: &[Rule], atoms: usize, present: [&[u64]; 2]) -> (Vec<u64>, Vec<u64>) {
    let least_model = |assumed: &[u64], present: &[u64]| {
        let mut model = vec![0; atoms];
        loop {
            let before = model.clone();
            for (Rule { head, body, .. }, &present) in rules.iter().zip(present) {
                let fires = body.positive.iter().fold(present, |bits, &atom| bits & model[atom]);
                model[*head] |=
                    body.negative.iter().fold(fires, |bits, &atom| bits & !assumed[atom]);
            }
            if model == before {
                return model;
            }
        }
    };
    let mut surely = vec![0; atoms];
    loop {
        let possibly = least_model(&surely, present[1]);
        let next = least_model(&possibly, present[0]);
        if next == surely {
            return (surely, possibly);
        }
        surely = next;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::read;

    fn worlds(clauses: &[&str]) -> Worlds {
        Worlds::new(&Program::read(&clauses.join("\n"))).unwrap()
    }

    fn assert_probability(clauses: &[&str], goal: &str, expected: f64) {
        let worlds = worlds(clauses);
        let p = worlds.probability(&worlds.event(&read(goal)));
        assert!((p - expected).abs() < 1e-12, "{goal}: {p}, not {expected}");
    }

    #[test]
    fn a_choice_belongs_to_a_grounding_and_not_to_a_branch() {
        assert_probability(&["n(1).", "n(2).", "0.1::a :- n(_)."], "a", 0.19);
        assert_probability(&["b.", "c.", "a:0.1 :- b ; c."], "a", 0.1);
        assert_probability(&["0.2::a; 0.3::b.", "c :- \\+ a, \\+ b."], "c", 0.5);
    }

    #[test]
    fn aggregates_and_negated_heads_hold_world_by_world() {
        let program = ["0.2::n(1).", "0.4::n(2).", "c(N) :- aggregate_all(count, n(_), N)."];
        assert_probability(&program, "c(1)", 0.2 * 0.6 + 0.8 * 0.4);
        assert_probability(&["0.9::a.", "0.2::\\+a."], "a", 0.72);
    }

    #[test]
    fn only_a_loop_through_negation_is_undefined() {
        let worlds = worlds(&["0.25::c.", "a :- c, \\+ a.", "b :- b."]);
        assert_eq!(worlds.undefined(&worlds.event(&read("a"))), 0.25);
        assert_eq!(worlds.probability(&worlds.event(&read("\\+ b"))), 1.0);
    }

    #[test]
    fn prime_implicants_include_the_consensus() {
        let worlds = worlds(&["0.5::a.", "0.5::b.", "0.5::c.", "q :- a, b.", "q :- \\+ a, c."]);
        let found = worlds.prime_implicants(&worlds.event(&read("q"))).unwrap();
        assert_eq!(found, [[(0, 0), (1, 0)], [(0, 1), (2, 0)], [(1, 0), (2, 0)]]);
    }
}
