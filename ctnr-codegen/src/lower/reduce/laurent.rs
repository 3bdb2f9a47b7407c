//! Any derivative of a field on the grid, as derivatives along x over powers of x.
//!
//! Differentiating L T = (x ∂_y − y ∂_x) T so many times, n, along y gives, where y is 0,
//! x ∂_y^(n+1) T = ∂_y^n L T + n ∂_x ∂_y^(n−1) T.

use crate::algebra::Coefficient;
use crate::lower::expand::Expander;
use crate::lower::rotate::{Combination, Generator, alone, combined, scaled};
use ctnr_ir::ComponentId;

/// Entry k is differentiated along x as often as there are later entries, and divided by x^k.
pub struct Laurent(pub Vec<Combination>);

impl Laurent {
    /// A component with so many derivatives along `x y z`.
    pub fn of(expander: &Expander, id: ComponentId, [x, y, z]: [u8; 3]) -> Laurent {
        let mut series = Laurent(vec![Combination::new(); usize::from(y) + usize::from(z) + 1]);
        // What holds along z holds for the slopes along y too, which are then put in.
        for (power, fields) in (0..).zip(Laurent::off_grid(expander, alone(id), 3, z).0) {
            let mut part = Laurent::off_grid(expander, fields, 2, y).along_x_times(z - power);
            part.0.splice(..0, vec![Combination::new(); power.into()]);
            series = series.plus(&part, Coefficient::ONE);
        }
        series.along_x_times(x)
    }

    /// So many derivatives along one direction that leads off the grid.
    fn off_grid(expander: &Expander, fields: Combination, along: u8, count: u8) -> Laurent {
        let mut series = Laurent(vec![fields]);
        let mut before = Laurent(Vec::new());
        for taken in 0..count {
            let turned = series.0.iter().map(|one| Generator(1, along).on_fields(expander, one));
            let mut next = Laurent(turned.collect())
                .plus(&before.along_x(), Coefficient::integer(taken.into()));
            next.0.insert(0, Combination::new());
            before = std::mem::replace(&mut series, next);
        }
        series
    }

    fn along_x_times(self, count: u8) -> Laurent {
        (0..count).fold(self, |series, _| series.along_x())
    }

    fn along_x(&self) -> Laurent {
        let mut of_powers = vec![Combination::new()];
        for (power, fields) in (0..).zip(&self.0) {
            of_powers.push(combined(scaled(fields, Coefficient::integer(-power))));
        }
        Laurent(of_powers).plus(self, Coefficient::ONE)
    }

    fn plus(mut self, other: &Laurent, factor: Coefficient) -> Laurent {
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            *own = combined(own.clone().into_iter().chain(scaled(other, factor)));
        }
        self
    }

    pub fn derivatives(&self) -> usize {
        self.0.len() - 1
    }

    /// On the axis, by Taylor's series, it is the highest derivative of this.
    pub fn on_axis(&self) -> Combination {
        let mut terms = Vec::new();
        let mut share = Coefficient::ONE;
        for (power, fields) in (1..).zip(&self.0) {
            terms.extend(scaled(fields, share));
            share = share * Coefficient::ratio(1, power);
        }
        combined(terms)
    }
}
