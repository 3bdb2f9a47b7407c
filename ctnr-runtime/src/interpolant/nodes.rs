//! Where the elements of an array lie along one axis.

/// There are at least two.
#[derive(Clone, Debug, PartialEq)]
pub enum Nodes {
    /// Evenly spaced, in either direction.
    Even {
        /// Where element 0 lies.
        first: f64,
        /// Where the last lies.
        last: f64,
        /// How many there are.
        count: usize,
    },
    /// Each above the one before.
    Listed(Vec<f64>),
}

impl Nodes {
    /// How many there are.
    pub fn count(&self) -> usize {
        match self {
            Nodes::Even { count, .. } => *count,
            Nodes::Listed(places) => places.len(),
        }
    }

    /// The lowest place and the highest.
    pub fn range(&self) -> [f64; 2] {
        match self {
            Nodes::Even { first, last, .. } => [first.min(*last), first.max(*last)],
            Nodes::Listed(places) => [places[0], places[places.len() - 1]],
        }
    }

    /// The interval that holds a place in the range: the index of its first node, the share of it
    /// that lies before the place, and its signed length.
    pub(super) fn locate(&self, place: f64) -> (usize, f64, f64) {
        match self {
            Nodes::Even { first, last, count } => {
                let length = (last - first) / (count - 1) as f64;
                let position = (place - first) / length;
                let index = (position as usize).min(count - 2);
                (index, position - index as f64, length)
            }
            Nodes::Listed(places) => {
                let after =
                    places.partition_point(|&node| node <= place).clamp(1, places.len() - 1);
                let length = places[after] - places[after - 1];
                (after - 1, (place - places[after - 1]) / length, length)
            }
        }
    }

    /// Where a node lies on the scale on which an interval goes from 0 to 1.
    pub(super) fn seen_from(&self, interval: usize, node: usize) -> f64 {
        match self {
            Nodes::Even { .. } => node as f64 - interval as f64,
            Nodes::Listed(places) => {
                (places[node] - places[interval]) / (places[interval + 1] - places[interval])
            }
        }
    }
}
