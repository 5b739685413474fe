//! The distributions that the cells form, and the values that are best for given counts.

/// A cell above zero is kept above this, so that a derivative by it stays within the range of `f64`.
const LEAST: f64 = 1e-200;

/// The learnable outcomes of the choices that share one distribution.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    /// A parameter that several heads have is here once for each.
    pub heads: Vec<usize>,
    /// The cell of picking no head, unless some head is always picked.
    pub rest: Option<usize>,
    /// What they sum to: 1, less the heads that are not learned.
    pub room: f64,
}

impl Row {
    pub fn cells(&self) -> impl Iterator<Item = usize> + Clone {
        self.heads.iter().copied().chain(self.rest)
    }
}

pub(crate) struct Rows {
    /// Those that share no parameter with another, and all others.
    alone: Vec<Row>,
    tied: Vec<Row>,
    /// For each cell, how often its row has it, if it is in one of those alone.
    repeats: Vec<f64>,
}

impl Rows {
    pub fn new(rows: Vec<Row>, cells: usize) -> Self {
        let (mut last_row, mut is_shared) = (vec![None; cells], vec![false; cells]);
        let mut repeats = vec![0.0; cells];
        for (number, row) in rows.iter().enumerate() {
            for cell in row.cells() {
                is_shared[cell] |=
                    last_row[cell].replace(number).is_some_and(|last| last != number);
                repeats[cell] += 1.0;
            }
        }
        let (tied, alone) =
            rows.into_iter().partition(|row| row.cells().any(|cell| is_shared[cell]));
        Self { alone, tied, repeats }
    }

    /// Sets of rows that can be moved independently of each other.
    pub fn blocks(&self) -> impl Iterator<Item = &[Row]> {
        self.alone.chunks(1).chain([&self.tied[..]])
    }

    /// The values that maximise the sum of each count times the logarithm of its cell. A row with no
    /// counts keeps its `old` ones.
    pub fn maximise(&self, counts: &[f64], old: &[f64]) -> Vec<f64> {
        let mut new = old.to_vec();
        for row in &self.alone {
            let share = |cell: usize| counts[cell] / self.repeats[cell];
            let total: f64 = row.cells().map(share).sum();
            if total > 0.0 {
                row.cells().for_each(|cell| new[cell] = row.room * (share(cell) / total));
            }
        }
        if !self.tied.is_empty() {
            self.maximise_tied(counts, &mut new);
        }
        new.iter_mut()
            .filter(|value| **value > 0.0)
            .for_each(|value| *value = value.clamp(LEAST, 1.0));
        new
    }

    /// Rows that overlap have no closed form. Each has a Lagrange multiplier, a cell is its count over
    /// those of its rows, and each multiplier is scaled by how full its row is until all are just full.
    fn maximise_tied(&self, counts: &[f64], values: &mut [f64]) {
        const ROUNDS: usize = 2000;
        // A trace of the old values keeps in proportion what the examples say nothing of.
        let cells = || self.tied.iter().flat_map(Row::cells);
        let trace = 1e-13 * cells().map(|cell| counts[cell]).fold(LEAST, f64::max);
        let counts: Vec<f64> =
            counts.iter().zip(&*values).map(|(count, old)| count + trace * old).collect();
        let sum = |row: &Row, of: &[f64]| row.cells().map(|cell| of[cell]).sum::<f64>();
        let mut multipliers: Vec<f64> =
            self.tied.iter().map(|row| sum(row, &counts).max(LEAST)).collect();
        let mut prices = vec![0.0; counts.len()];
        for _ in 0..ROUNDS {
            cells().for_each(|cell| prices[cell] = 0.0);
            for (row, multiplier) in self.tied.iter().zip(&multipliers) {
                row.cells().for_each(|cell| prices[cell] += multiplier);
            }
            let mut change = 0.0_f64;
            for cell in cells() {
                let value = counts[cell] / prices[cell];
                change = change.max((value - std::mem::replace(&mut values[cell], value)).abs());
            }
            for (row, multiplier) in self.tied.iter().zip(&mut multipliers) {
                let fullness = sum(row, values) / row.room.max(LEAST);
                *multiplier = (*multiplier * fullness).clamp(LEAST, 1.0 / LEAST);
                change = change.max(fullness - 1.0);
            }
            if change < 1e-14 {
                break;
            }
        }
        self.make_tied_fit(values);
    }

    /// Lowers the heads of each row that overflows, and gives every row's rest what is left.
    fn make_tied_fit(&self, values: &mut [f64]) {
        let taken =
            |row: &Row, values: &[f64]| row.heads.iter().map(|&cell| values[cell]).sum::<f64>();
        for row in &self.tied {
            let excess = taken(row, values) / row.room.max(LEAST);
            row.heads.iter().filter(|_| excess > 1.0).for_each(|&cell| values[cell] /= excess);
        }
        for row in &self.tied {
            row.rest.inspect(|&rest| values[rest] = (row.room - taken(row, values)).max(0.0));
        }
    }

    /// Makes each row sum to its room.
    pub fn normalise(&self, values: &mut [f64]) {
        let old = values.to_vec();
        for row in &self.alone {
            let total: f64 = row.cells().map(|cell| old[cell]).sum();
            row.cells()
                .filter(|_| total > 0.0)
                .for_each(|cell| values[cell] = row.room * (old[cell] / total));
        }
        self.make_tied_fit(values);
    }

    /// Moves each of `movable` that is above zero to a random value, and no other cell. `random`
    /// gives each cell a number from 0 to 1.
    pub fn scatter(&self, values: &mut [f64], movable: &[bool], random: &dyn Fn(usize) -> f64) {
        // Near a symmetric start EM hardly moves, and near zero it is slow too.
        let weight = |cell| 0.1 + random(cell);
        for row in &self.alone {
            let has_movable = row.heads.iter().any(|&cell| movable[cell]);
            let is_moved = |&cell: &usize| {
                values[cell] > 0.0 && (movable[cell] || has_movable && row.rest == Some(cell))
            };
            let cells: Vec<usize> = row.cells().filter(is_moved).collect();
            let mass: f64 = cells.iter().map(|&cell| values[cell]).sum();
            cells.iter().for_each(|&cell| values[cell] = weight(cell));
            let total: f64 = cells.iter().map(|&cell| values[cell]).sum();
            let scaled: Vec<f64> = cells.iter().map(|&cell| values[cell] * mass / total).collect();
            cells.iter().zip(scaled).for_each(|(&cell, value)| values[cell] = value);
        }
        let heads = self.tied.iter().flat_map(|row| &row.heads).filter(|&&cell| movable[cell]);
        heads.for_each(|&cell| values[cell] = (values[cell] * (0.4 + weight(cell))).min(0.99));
        self.make_tied_fit(values);
    }

    /// Gives the rows that have no counts their `first` values again.
    pub fn restore_unseen(&self, counts: &[f64], first: &[f64], values: &mut [f64]) {
        for row in self.alone.iter().filter(|row| row.cells().all(|cell| counts[cell] == 0.0)) {
            row.cells().for_each(|cell| values[cell] = first[cell]);
        }
    }

    /// How many outcomes each cell is the probability of, over all rows.
    pub fn outcomes(&self) -> &[f64] {
        &self.repeats
    }
}
