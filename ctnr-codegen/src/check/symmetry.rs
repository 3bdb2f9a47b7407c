//! Index symmetries, and which components they leave independent.

use std::collections::BTreeMap;

/// An exchange of slots that keeps or flips the sign.
#[derive(Clone, Debug)]
struct Exchange {
    pairs: Vec<(usize, usize)>,
    flips: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Symmetry {
    exchanges: Vec<Exchange>,
    /// The slots that obey the Riemann tensor's cyclic identity.
    cyclic: Option<[usize; 4]>,
}

impl Symmetry {
    pub fn is_trivial(&self) -> bool {
        self.exchanges.is_empty()
    }

    pub fn add_permutations(&mut self, slots: &[usize], flips: bool) {
        let neighbours =
            slots.windows(2).map(|pair| Exchange { pairs: vec![(pair[0], pair[1])], flips });
        self.exchanges.extend(neighbours);
    }

    /// Exchange of the first half of the slots with the second.
    pub fn add_pairwise(&mut self, slots: &[usize]) {
        let (first, second) = slots.split_at(slots.len() / 2);
        let pairs = first.iter().copied().zip(second.iter().copied()).collect();
        self.exchanges.push(Exchange { pairs, flips: false });
    }

    pub fn add_riemann(&mut self, slots: [usize; 4]) {
        self.add_permutations(&slots[..2], true);
        self.add_permutations(&slots[2..], true);
        self.add_pairwise(&slots);
        self.cyclic = Some(slots);
    }

    /// A component as a sum of independent ones, each with whether it is negated.
    pub fn resolve(&self, values: &[u8]) -> Vec<(bool, Vec<u8>)> {
        let Some((negated, least)) = self.least(values) else { return Vec::new() };
        let Some(slots) = self.cyclic.filter(|slots| slots.map(|slot| least[slot]) == [0, 3, 1, 2])
        else {
            return vec![(negated, least)];
        };
        // Only with four different values does the cyclic identity say anything new.
        let others = [(negated, [0, 2, 1, 3]), (!negated, [0, 1, 2, 3])];
        let other = |(negated, digits): (bool, [u8; 4])| {
            let mut values = least.clone();
            for (&slot, digit) in slots.iter().zip(digits) {
                values[slot] = digit;
            }
            self.least(&values).map(|(flipped, values)| (flipped != negated, values))
        };
        others.into_iter().filter_map(other).collect()
    }

    pub fn is_independent(&self, values: &[u8]) -> bool {
        // Most components fail this, and their orbits can be long.
        self.exchanges.iter().all(|exchange| exchange.apply(values)[..] >= *values)
            && matches!(&self.resolve(values)[..], [(false, least)] if least == values)
    }

    /// The first component in the orbit, or `None` if the symmetries make it zero.
    fn least(&self, values: &[u8]) -> Option<(bool, Vec<u8>)> {
        let mut orbit = BTreeMap::from([(values.to_vec(), false)]);
        let mut pending = vec![(values.to_vec(), false)];
        while let Some((values, negated)) = pending.pop() {
            for exchange in &self.exchanges {
                let next = exchange.apply(&values);
                let negated = negated != exchange.flips;
                match orbit.insert(next.clone(), negated) {
                    None => pending.push((next, negated)),
                    Some(known) if known != negated => return None,
                    Some(_) => {}
                }
            }
        }
        orbit.pop_first().map(|(values, negated)| (negated, values))
    }
}

impl Exchange {
    fn apply(&self, values: &[u8]) -> Vec<u8> {
        let mut values = values.to_vec();
        for &(a, b) in &self.pairs {
            values.swap(a, b);
        }
        values
    }
}

/// Every ordering of `0..count`, with whether it is odd.
pub fn permutations(count: usize) -> Vec<(bool, Vec<usize>)> {
    (0..count).fold(vec![(false, Vec::new())], |shorter, last| {
        let insertions = |(odd, order): (bool, Vec<usize>)| {
            (0..=last).rev().map(move |at| {
                let mut order = order.clone();
                order.insert(at, last);
                (odd != ((last - at) % 2 == 1), order)
            })
        };
        shorter.into_iter().flat_map(insertions).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count(symmetry: &Symmetry, rank: u32) -> usize {
        let values =
            |code: u32| (0..rank).map(|slot| (code >> (2 * slot)) as u8 & 3).collect::<Vec<_>>();
        (0..4u32.pow(rank)).filter(|&code| symmetry.is_independent(&values(code))).count()
    }

    #[test]
    fn independent_components_have_the_textbook_counts() {
        let (mut symmetric, mut antisymmetric, mut riemann) =
            <(Symmetry, Symmetry, Symmetry)>::default();
        symmetric.add_permutations(&[0, 1, 2, 3, 4], false);
        antisymmetric.add_permutations(&[0, 1, 2], true);
        riemann.add_riemann([0, 1, 2, 3]);
        assert_eq!(count(&symmetric, 5), 56);
        assert_eq!(count(&antisymmetric, 3), 4);
        assert_eq!(count(&riemann, 4), 20);
        assert_eq!(count(&riemann, 5), 80);
    }
}
