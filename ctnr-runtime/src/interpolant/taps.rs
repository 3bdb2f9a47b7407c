//! The weights of the elements around a place, along one axis.

use super::Nodes;

pub const MOST: usize = 8;

/// A place within this share of an interval from a node is on it, but for round-off.
const ON_A_NODE: f64 = 1e-12;

/// The terms of a Taylor series that are kept for any derivative above the second. The pieces have
/// no higher degree than this.
const ALL_TERMS: usize = 18;

#[derive(Clone, Copy, Default)]
pub struct Taps {
    /// The element that has the first weight.
    pub first: usize,
    count: usize,
    weights: [f64; MOST],
}

/// The first terms of a Taylor series about the place.
#[derive(Clone, Copy)]
struct Jet<const N: usize>([f64; N]);

impl<const N: usize> Jet<N> {
    fn constant(value: f64) -> Self {
        Jet(std::array::from_fn(|power| if power == 0 { value } else { 0.0 }))
    }

    /// Times a straight line that has this value at the place, and the slope 1.
    fn times_line(self, value: f64) -> Self {
        let lower = |power: usize| if power == 0 { 0.0 } else { self.0[power - 1] };
        Jet(std::array::from_fn(|power| value * self.0[power] + lower(power)))
    }

    fn times(self, other: Self) -> Self {
        Jet(std::array::from_fn(|power| {
            (0..=power).map(|own| self.0[own] * other.0[power - own]).sum()
        }))
    }

    fn plus(self, factor: f64, other: Self) -> Self {
        Jet(std::array::from_fn(|power| self.0[power] + factor * other.0[power]))
    }
}

/// The polynomial that rises from 0 to 1 between 0 and 1, where it leaves and arrives as this power.
fn rise<const N: usize>(at: f64, power: usize) -> Jet<N> {
    // at^power times the series of (1 − (1 − at))^−power, up to its term of degree power − 1.
    let mut term = (0..power).fold(Jet::constant(1.0), |term, _| term.times_line(at));
    let mut sum = term;
    let mut binomial = 1.0;
    for degree in 1..power {
        term = term.times_line(at - 1.0);
        binomial *= -((power - 1 + degree) as f64);
        binomial /= degree as f64;
        sum = sum.plus(binomial, term);
    }
    sum
}

/// Lagrange's polynomials for some nodes, each times a share, added to the weights of those nodes.
fn add_lagrange<const N: usize>(weights: &mut [Jet<N>], nodes: &[f64], at: f64, share: Jet<N>) {
    let mut after = [Jet::constant(1.0); MOST];
    for node in (1..nodes.len()).rev() {
        after[node - 1] = after[node].times_line(at - nodes[node]);
    }

    let mut before = share;
    for (node, &place) in nodes.iter().enumerate() {
        let others = nodes[..node].iter().chain(&nodes[node + 1..]);
        let scale: f64 = others.map(|other| place - other).product();
        weights[node] = weights[node].plus(scale.recip(), before.times(after[node]));
        before = before.times_line(at - place);
    }
}

impl Taps {
    pub fn weights(&self) -> &[f64] {
        &self.weights[..self.count]
    }

    /// For a derivative at a place within the range of the nodes.
    pub fn at(nodes: &Nodes, place: f64, derivative: u8, order: usize) -> Taps {
        let (interval, share, length) = nodes.locate(place);
        if derivative == 0 && share.min(1.0 - share) < ON_A_NODE {
            return Taps {
                first: interval + usize::from(share > 0.5),
                count: 1,
                weights: [1.0; MOST],
            };
        }

        let mut taps = match usize::from(derivative) {
            0 => Taps::term::<1>(nodes, interval, share, order, 0),
            1 => Taps::term::<2>(nodes, interval, share, order, 1),
            2 => Taps::term::<3>(nodes, interval, share, order, 2),
            power @ ..ALL_TERMS => Taps::term::<ALL_TERMS>(nodes, interval, share, order, power),
            _ => Taps::default(),
        };
        let scale: f64 = (1..=derivative).map(|factor| f64::from(factor) / length).product();
        for weight in &mut taps.weights {
            *weight *= scale;
        }
        taps
    }

    /// One term of the Taylor series of each weight, on the scale of the interval.
    fn term<const N: usize>(
        nodes: &Nodes,
        interval: usize,
        at: f64,
        order: usize,
        power: usize,
    ) -> Taps {
        // Each polynomial is centred on one end of the interval, as far as the array allows.
        let width = (order - 1).min(nodes.count());
        let begin = |centre: usize| centre.saturating_sub(width / 2).min(nodes.count() - width);
        let first = begin(interval);
        let count = begin(interval + 1) - first + width;
        let mut places = [0.0; MOST];
        for (node, place) in places[..count].iter_mut().enumerate() {
            *place = nodes.seen_from(interval, first + node);
        }

        let mut weights = [Jet::<N>::constant(0.0); MOST];
        let whole = Jet::constant(1.0);
        if count == width {
            add_lagrange(&mut weights, &places[..count], at, whole);
        } else {
            // The two agree at both ends, so the blend has order − 2 continuous derivatives.
            let later = rise(at, (order - 2).max(1));
            add_lagrange(&mut weights, &places[..width], at, whole.plus(-1.0, later));
            add_lagrange(&mut weights[1..], &places[1..count], at, later);
        }
        Taps { first, count, weights: weights.map(|weight| weight.0[power]) }
    }
}
