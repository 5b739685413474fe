//! The nodes as the data that the emitted loop reads.
//!
//! Most nodes of a decision diagram are `p * high + (1 - p) * low`, with the same `p` for many in a
//! row. Such a *run* names its two factors once, which saves the loop two loads in five and the
//! program as much of its size.
//!
//! The data is a list of sections. A section has these words:
//!
//! | words | hold |
//! | --- | --- |
//! | 2 | how many plain steps it has, and how many groups of steps in its run |
//! | 2 | the slots of the run's factors, `x` and `y` |
//! | 5 for each plain step | `a`, `b`, `c`, `d`, and the slot for `a * b + c * d` |
//! | 3 for each step of the run | `a`, `b`, and the slot for `x * a + y * b` |

/// The loop takes this many steps of a run in a turn.
pub(super) const GROUP: usize = 4;
/// A count must fit the narrowest word.
const LONGEST: usize = u16::MAX as usize;

type Step = [u32; 5];

/// The words of these steps, none of which fills a slot below `leaves`.
pub(super) fn encode(mut steps: &[Step], leaves: usize) -> Vec<u32> {
    let mut words = Vec::new();
    while !steps.is_empty() {
        let most = steps.len().min(LONGEST);
        let found = (0..most).find_map(|start| Some((start, run(&steps[start..most], leaves)?)));
        let (plain, ([x, y], run)) = found.unwrap_or((most, Default::default()));
        words.extend([plain as u32, (run.len() / GROUP) as u32, x, y]);
        words.extend(steps[..plain].as_flattened());
        words.extend(run.as_flattened());
        steps = &steps[plain + run.len()..];
    }
    words
}

/// The factors and the whole groups of the run that these steps start with, if it has any.
fn run(steps: &[Step], leaves: usize) -> Option<([u32; 2], Vec<[u32; 3]>)> {
    // The lesser slot of a product comes first, so that is where a leaf is.
    let factors = Some([steps[0][0], steps[0][2]])
        .filter(|own| own.iter().all(|&x| (x as usize) < leaves))?;
    let length = steps.iter().map_while(|step| with_factors(step, factors)).count() / GROUP * GROUP;
    let run = steps[..length].iter().filter_map(|step| with_factors(step, factors));
    (length > 0).then(|| (factors, run.collect()))
}

/// The step as `x * a + y * b`, which rounds the same. Slot 0 stands for a product that it lacks.
fn with_factors(&[a, b, c, d, target]: &Step, [x, y]: [u32; 2]) -> Option<[u32; 3]> {
    let other = |own: u32, other: u32, factor: u32| match own {
        0 => Some(0),
        _ => (own == factor).then_some(other),
    };
    let straight = other(a, b, x).zip(other(c, d, y));
    let (a, b) = straight.or_else(|| other(c, d, x).zip(other(a, b, y)))?;
    Some([a, b, target])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_takes_its_factors_in_either_order_or_alone() {
        let plain = [6, 7, 6, 7, 8];
        let run =
            [[2, 6, 3, 7, 9], [3, 6, 2, 7, 10], [3, 8, 0, 1, 11], [2, 9, 3, 8, 6], [2, 6, 3, 6, 7]];
        let expected: [&[u32]; 5] = [
            &[1, 1, 2, 3],
            &plain,
            &[6, 7, 9, 7, 6, 10, 0, 8, 11, 9, 8, 6],
            &[1, 0, 0, 0],
            &run[4],
        ];
        assert_eq!(encode(&[&[plain][..], &run].concat(), 6), expected.concat());
    }

    #[test]
    fn no_count_outgrows_a_narrow_word() {
        for step in [[6, 7, 6, 7, 8], [2, 6, 3, 7, 6]] {
            let words = encode(&vec![step; 5 * LONGEST], 6);
            assert!(
                words.len() > 15 * LONGEST && words.iter().all(|&word| word as usize <= LONGEST)
            );
        }
    }
}
