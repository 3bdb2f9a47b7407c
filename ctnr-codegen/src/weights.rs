//! The weights of differences and averages, exactly, from Lagrange's polynomials.

use crate::algebra::Coefficient;

/// A difference along one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stencil {
    /// The first derivative, from points an odd number of half steps away.
    Staggered,
    /// The first derivative, from points whole steps away.
    Centred,
    /// The compact second derivative.
    Second,
    /// The mean of the two first derivatives that lean by one point.
    UpwindMean,
    /// Kreiss–Oliger dissipation: it damps the shortest wave at the rate 1/Δx.
    Dissipation,
    /// The difference of neighbours, taken so many times and not divided. An odd one holds half a
    /// cell ahead.
    Ahead(u8),
    /// The same over Δx². An odd one holds half a cell behind, so it returns from [`Stencil::Ahead`].
    Behind(u8),
    /// The mean that the staggered derivative leaves in ∂(x u) − x ∂u. It is the usual average.
    StaggeredMean,
    /// The same for the centred derivative.
    CentredMean,
    /// Any derivative, from points whole steps away, at an order of its own.
    Central { derivative: u8, order: u8 },
    /// The difference of the two values half a step away, whatever the order.
    Across,
    /// Their mean.
    AcrossMean,
    /// The one value that lies this odd number of half steps away.
    Pick(i8),
}

/// Pairs of a distance in half steps and a weight.
pub type Taps = Vec<(i32, Coefficient)>;

impl Stencil {
    pub fn taps(self, order: usize) -> Taps {
        let radius = order as i32 / 2;
        match self {
            Stencil::Staggered => lagrange(&odd_points(radius), 1),
            Stencil::Centred => lagrange(&even_points(-radius, radius), 1),
            Stencil::Second => lagrange(&even_points(-radius, radius), 2),
            Stencil::UpwindMean => {
                let halves =
                    leaning(order).into_iter().map(|(at, weight)| (at, weight * Coefficient::HALF));
                halves.flat_map(|(at, weight)| [(at, weight), (-at, -weight)]).collect()
            }
            Stencil::Dissipation => {
                let quarter = Coefficient::ratio(1, 4);
                let factor = vec![(-2, -quarter), (0, Coefficient::HALF), (2, -quarter)];
                (0..=radius).fold(vec![(0, -Coefficient::ONE)], |taps, _| compose(&taps, &factor))
            }
            Stencil::Ahead(times) => repeated_difference(times, 1),
            Stencil::Behind(times) => repeated_difference(times, -1),
            Stencil::Across => Stencil::Staggered.taps(2),
            Stencil::AcrossMean => average(2),
            Stencil::Pick(distance) => vec![(distance.into(), Coefficient::ONE)],
            Stencil::StaggeredMean => average(order),
            Stencil::CentredMean => {
                let moment = |(at, weight): (i32, Coefficient)| {
                    (at, weight * Coefficient::ratio(at.into(), 2))
                };
                Stencil::Centred.taps(order).into_iter().map(moment).collect()
            }
            Stencil::Central { derivative, order } => {
                let radius = i32::from(derivative + order - 1) / 2;
                lagrange(&even_points(-radius, radius), derivative.into())
            }
        }
    }

    /// How often the weighted sum is divided by the step.
    pub fn steps(self) -> usize {
        match self {
            Stencil::Ahead(_) | Stencil::StaggeredMean | Stencil::CentredMean => 0,
            Stencil::AcrossMean | Stencil::Pick(_) => 0,
            Stencil::Central { derivative, .. } => derivative.into(),
            Stencil::Second | Stencil::Behind(_) => 2,
            _ => 1,
        }
    }

    /// Whether it stands for a derivative, or for the value. The others vanish on fine grids.
    pub fn is_derivative(self) -> bool {
        !matches!(self, Stencil::Dissipation | Stencil::Ahead(_) | Stencil::Behind(_))
    }

    /// Whether its points lie an odd number of half steps away.
    pub fn is_staggered(self) -> bool {
        matches!(
            self,
            Stencil::Staggered
                | Stencil::StaggeredMean
                | Stencil::Across
                | Stencil::AcrossMean
                | Stencil::Pick(_)
        )
    }

    /// Whether it changes its sign in a mirror across its axis.
    pub fn is_odd(self) -> bool {
        self.is_derivative() && self.steps() % 2 == 1
    }
}

fn repeated_difference(times: u8, lean: i32) -> Taps {
    let neighbours = vec![(-1, -Coefficient::ONE), (1, Coefficient::ONE)];
    let start = vec![(lean * i32::from(times % 2), Coefficient::ONE)];
    (0..times).fold(start, |taps, _| merged(compose(&taps, &neighbours)))
}

/// One tap for each distance, in their order, and none that is zero.
pub fn merged(taps: Taps) -> Taps {
    let mut weights = std::collections::BTreeMap::new();
    for (distance, weight) in taps {
        let sum = weights.entry(distance).or_insert(Coefficient::ZERO);
        *sum = *sum + weight;
    }
    weights.into_iter().filter(|tap| !tap.1.is_zero()).collect()
}

/// What the compact second derivative has beyond the centred one taken twice, as multiples of
/// [`Stencil::Behind`] after [`Stencil::Ahead`], each taken so many times.
pub fn compact_excess(order: usize) -> Vec<(u8, Coefficient)> {
    let centred = Stencil::Centred.taps(order);
    let wide = compose(&centred, &centred).into_iter().map(|(at, weight)| (at, -weight));
    let mut rest = merged(wide.chain(Stencil::Second.taps(order)).collect());
    let mut excess = Vec::new();
    // Only the longest difference that is left has a tap so far out, and its weight there is 1.
    while let Some(&(distance, weight)) = rest.last() {
        excess.push((distance as u8 / 2, weight));
        let taps = repeated_difference(distance as u8, 0);
        rest.extend(taps.into_iter().map(|(at, tap)| (at, -weight * tap)));
        rest = merged(rest);
    }
    excess
}

/// Interpolation to the midpoint.
pub fn average(order: usize) -> Taps {
    lagrange(&odd_points(order as i32 / 2), 0)
}

/// One stencil after another. A distance may occur more than once.
pub fn compose(first: &Taps, second: &Taps) -> Taps {
    first.iter().flat_map(|&(a, v)| second.iter().map(move |&(b, w)| (a + b, v * w))).collect()
}

/// The multiple of [`Stencil::Dissipation`] that makes [`Stencil::UpwindMean`] lean forwards.
pub fn upwind_dissipation(order: usize) -> Coefficient {
    let outermost = leaning(order).last().map_or(Coefficient::ZERO, |tap| tap.1.abs());
    outermost * Coefficient::integer(1 << (order + 1))
}

/// The largest wave number that the staggered derivative gives, in units of 2/Δx.
pub fn largest_wave_number(order: usize) -> Coefficient {
    let taps = Stencil::Staggered.taps(order);
    taps.iter().fold(Coefficient::ZERO, |sum, tap| sum + tap.1.abs()) * Coefficient::HALF
}

fn leaning(order: usize) -> Taps {
    let radius = order as i32 / 2;
    lagrange(&even_points(1 - radius, radius + 1), 1)
}

fn odd_points(radius: i32) -> Vec<i32> {
    (-radius..radius).map(|k| 2 * k + 1).collect()
}

fn even_points(first: i32, last: i32) -> Vec<i32> {
    (first..=last).map(|k| 2 * k).collect()
}

/// A derivative at zero of the polynomial through some points.
pub fn lagrange(points: &[i32], derivative: usize) -> Taps {
    let factorial = Coefficient::integer((1..=derivative as i64).product());
    let weight = |&point: &i32| {
        let mut series = vec![Coefficient::ZERO; derivative + 1];
        series[0] = Coefficient::ONE;
        for &other in points.iter().filter(|&&other| other != point) {
            let gap = i64::from(point - other);
            let slope = Coefficient::ratio(2, gap);
            let offset = Coefficient::ratio((-other).into(), gap);
            for power in (1..=derivative).rev() {
                series[power] = series[power] * offset + series[power - 1] * slope;
            }
            series[0] = series[0] * offset;
        }
        (point, series[derivative] * factorial)
    };
    points.iter().map(weight).collect()
}
