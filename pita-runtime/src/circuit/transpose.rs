//! Between tables, which have a row for each request, and lanes, which have a column of those.
//!
//! Square tiles are transposed in the vector registers. Moving one value at a time would take a
//! third of the time of a small circuit.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

use super::lanes::{LANES, Lanes};

const TILE: usize = 8;

type Rows<'a> = [&'a [f64]; LANES];

/// Three perfect shuffles of the rows take each value to its mirror image.
#[inline(always)]
fn transposed<S: Simd>(mut tile: [f64x8<S>; TILE]) -> [f64x8<S>; TILE] {
    for _ in 0..TILE.ilog2() {
        let old = tile;
        for i in 0..TILE / 2 {
            (tile[2 * i], tile[2 * i + 1]) = old[i].interleave(old[i + TILE / 2]);
        }
    }
    tile
}

/// Copies columns of `rows` to slots. `moves` has each slot and its column, by rising column.
pub(super) fn read(level: Level, rows: &Rows<'_>, moves: &[(usize, usize)], lanes: &mut [Lanes]) {
    dispatch!(level, simd => read_with(simd, rows, moves, lanes));
}

#[inline(always)]
fn read_with<S: Simd>(simd: S, rows: &Rows<'_>, moves: &[(usize, usize)], lanes: &mut [Lanes]) {
    for moves in moves.chunks(TILE) {
        let first = moves[0].1;
        if let Ok(moves) = <&[_; TILE]>::try_from(moves)
            && moves[TILE - 1].1 == first + TILE - 1
        {
            for (part, rows) in rows.as_chunks::<TILE>().0.iter().enumerate() {
                let mut tile = [f64x8::splat(simd, 0.0); TILE];
                for i in 0..TILE {
                    tile[i] = f64x8::from_slice(simd, &rows[i][first..first + TILE]);
                }
                let tile = transposed(tile);
                for i in 0..TILE {
                    lanes[moves[i].0].0.as_chunks_mut().0[part] = tile[i].to_array();
                }
            }
            continue;
        }
        // Four rows at a time: with more, this becomes gather instructions, which are far slower.
        for (part, rows) in rows.as_chunks::<4>().0.iter().enumerate() {
            for &(slot, column) in moves {
                let values = [rows[0][column], rows[1][column], rows[2][column], rows[3][column]];
                lanes[slot].0.as_chunks_mut().0[part] = values;
            }
        }
    }
}

/// Fills a table that has a column for each of `slots`, and a row for each lane or fewer.
pub(super) fn write(level: Level, lanes: &[Lanes], slots: &[u32], table: &mut [f64]) {
    dispatch!(level, simd => write_with(simd, lanes, slots, table));
}

#[inline(always)]
fn write_with<S: Simd>(simd: S, lanes: &[Lanes], slots: &[u32], table: &mut [f64]) {
    let width = slots.len();
    let tiles = if table.len() == LANES * width { slots.as_chunks::<TILE>().0 } else { &[] };
    for (across, slots) in tiles.iter().enumerate() {
        for part in 0..LANES / TILE {
            let mut tile = [f64x8::splat(simd, 0.0); TILE];
            for i in 0..TILE {
                tile[i] = f64x8::load_array(simd, lanes[slots[i] as usize].0.as_chunks().0[part]);
            }
            let tile = transposed(tile);
            for i in 0..TILE {
                tile[i]
                    .store_slice(&mut table[(part * TILE + i) * width + across * TILE..][..TILE]);
            }
        }
    }
    for (column, &slot) in slots.iter().enumerate().skip(tiles.len() * TILE) {
        lanes[slot as usize].write(table, width, column);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_of_every_size_go_to_lanes_and_back() {
        for level in [Level::baseline(), Level::new()] {
            for (width, height) in (0..20).flat_map(|width| [1, 9, LANES].map(|h| (width, h))) {
                let table: Vec<f64> = (0..LANES * width).map(|i| i as f64).collect();
                let rows = std::array::from_fn(|row| &table[row * width..][..width]);
                let slots: Vec<u32> = (0..width as u32).rev().collect();
                let moves = slots.iter().map(|&slot| slot as usize).zip(0..);
                let (gap, others): (Vec<_>, Vec<_>) = moves.partition(|&(_, column)| column == 10);
                let mut lanes = vec![Lanes::ZERO; width];
                read(level, &rows, &gap, &mut lanes);
                read(level, &rows, &others, &mut lanes);
                for (column, &slot) in slots.iter().enumerate() {
                    assert_eq!(lanes[slot as usize].0, rows.map(|row| row[column]));
                }
                let mut copy = vec![-1.0; height * width];
                write(level, &lanes, &slots, &mut copy);
                assert_eq!(copy, table[..height * width]);
            }
        }
    }
}
