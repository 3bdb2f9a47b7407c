//! What a level's ghosts hold in each substep, as a mixture of the substeps of the level below.
//!
//! A substep's values are not the solution at any time: they are off by terms of low order that the
//! method cancels later. Ghosts must be off by the same terms, or the edges lose order. So each is
//! expanded in the elementary differentials f, f′f, f″(f, f) and f′f′f, and the mixture matches them.
//! That is the dense output of Mongwane, arXiv:1504.07609, found here for any table.

use ctnr_ir::Table;

/// The factors of those four terms, with the coarse step as the unit of time.
type Expansion = [f64; 4];

fn plus_rate(start: Expansion, factor: f64, [time, second, ..]: Expansion) -> Expansion {
    let rate = [1.0, time, time * time, second];
    std::array::from_fn(|term| start[term] + factor * rate[term])
}

/// What each substep of so many equal steps starts from, and then the end.
fn expansions(table: Table, steps: usize) -> Vec<Expansion> {
    let length = 1.0 / steps as f64;
    let mut all = vec![[0.0; 4]];
    for _ in 0..steps {
        let mut start = all[all.len() - 1];
        let mut sum = start;
        for (number, substep) in (1..).zip(table) {
            let own = all[all.len() - 1];
            start =
                std::array::from_fn(|term| start[term] + substep.carry * (sum[term] - start[term]));
            sum = plus_rate(sum, length * substep.weight, own);
            let next = plus_rate(start, length * substep.lead, own);
            all.push(if number == table.len() { sum } else { next });
        }
    }
    all
}

/// What one fine substep starts from. The default is what the coarse step starts from.
#[derive(Clone, Default)]
pub struct Mixture {
    /// The share of each coarse substep's change.
    pub shares: Vec<f64>,
    /// Its time, in coarse steps.
    pub time: f64,
}

/// One for each substep of so many fine steps, and one for their end.
pub fn mixtures(table: Table, steps: usize) -> Vec<Mixture> {
    let coarse = &expansions(table, 1)[1..];
    let mixture = |fine: Expansion| Mixture { shares: solve(coarse, fine), time: fine[0] };
    expansions(table, steps).into_iter().map(mixture).collect()
}

/// Matches as many terms as there are columns, by Gauss and Jordan.
fn solve(columns: &[Expansion], target: Expansion) -> Vec<f64> {
    let size = columns.len().min(4);
    let row = |term: usize| columns.iter().chain([&target]).map(|column| column[term]).collect();
    let mut rows: Vec<Vec<f64>> = (0..size).map(row).collect();
    for column in 0..size {
        let height = |row: usize| rows[row][column].abs();
        let largest = (column..size).max_by(|&a, &b| height(a).total_cmp(&height(b)));
        rows.swap(column, largest.unwrap_or(column));

        let pivot: Vec<f64> =
            rows[column].iter().map(|entry| entry / rows[column][column]).collect();
        for row in &mut rows {
            let factor = row[column];
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        rows[column] = pivot;
    }
    let share = |row: &Vec<f64>| row[columns.len()];
    rows.iter().map(share).map(|share| if share.abs() < 1e-13 { 0.0 } else { share }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What each substep of y′ = y² starts from.
    fn substeps(step: f64, steps: usize) -> Vec<f64> {
        let mut all = vec![1.0];
        for _ in 0..steps {
            let y = all[all.len() - 1];
            let b = y + step / 2.0 * y * y;
            let c = y + step / 2.0 * b * b;
            let d = y + step * c * c;
            all.extend([b, c, d, y + step / 6.0 * (y * y + 2.0 * b * b + 2.0 * c * c + d * d)]);
        }
        all
    }

    #[test]
    fn the_mixtures_miss_the_fine_substeps_at_fourth_order() {
        let worst = |step: f64| {
            let coarse = substeps(step, 1);
            let mixed = |Mixture { shares, .. }| {
                1.0 + shares
                    .iter()
                    .zip(&coarse[1..])
                    .map(|(share, y)| share * (y - 1.0))
                    .sum::<f64>()
            };
            let pairs =
                mixtures(ctnr_ir::CLASSICAL, 2).into_iter().map(mixed).zip(substeps(step / 2.0, 2));
            pairs.map(|(mixed, fine)| (mixed - fine).abs()).fold(0.0, f64::max)
        };
        let order = (worst(0.02) / worst(0.01)).log2();
        assert!((3.9..4.2).contains(&order), "{order}");
    }
}
