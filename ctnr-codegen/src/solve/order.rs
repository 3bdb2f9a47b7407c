//! Puts equations after those whose results they read.

use crate::algebra::Term;
use crate::lower::Lowering;
use crate::lower::share::Input;

/// Which equations read which others' results. Each goes by its position in the caller's list, and
/// that also breaks ties.
pub struct Dependencies {
    reads: Vec<Vec<bool>>,
}

impl Dependencies {
    /// Each equation is the terms that it computes, and the inputs whose level 0 it gives.
    pub fn new(lowering: &Lowering, equations: &[(&[Term], Vec<Input>)]) -> Dependencies {
        let mut reads = Vec::new();
        for (terms, _) in equations {
            let footprint = lowering.footprint(terms);
            let is_read = |&input: &Input| footprint.contains_key(&(input, 0));
            reads.push(equations.iter().map(|(_, results)| results.iter().any(is_read)).collect());
        }
        Dependencies { reads }
    }

    pub fn reads(&self, reader: usize, other: usize) -> bool {
        self.reads[reader][other]
    }

    /// The position of the first waiting equation that reads none of the others.
    pub fn first_ready(&self, waiting: &[usize]) -> Option<usize> {
        waiting.iter().position(|&a| waiting.iter().all(|&b| a == b || !self.reads(a, b)))
    }

    /// As many equations as can go one after another, and the first that is then left waiting.
    pub fn sequence(&self) -> (Vec<usize>, Option<usize>) {
        let mut waiting: Vec<usize> = (0..self.reads.len()).collect();
        let mut sequence = Vec::new();
        while let Some(ready) = self.first_ready(&waiting) {
            sequence.push(waiting.remove(ready));
        }
        (sequence, waiting.first().copied())
    }

    /// Groups the equations that depend on each other. Each group comes after those that it reads.
    pub fn groups(&self) -> Vec<Vec<usize>> {
        let depends = self.through_others();
        let count = depends.len();

        // Without the dependencies that are mutual, no circle is left.
        let one_way = |a: usize| (0..count).map(|b| depends[a][b] && !depends[b][a]).collect();
        let one_way = Dependencies { reads: (0..count).map(one_way).collect() };

        let mut waiting: Vec<usize> = (0..count).collect();
        let mut groups = Vec::new();
        while let Some(ready) = one_way.first_ready(&waiting) {
            let first = waiting[ready];
            groups.push(waiting.extract_if(.., |&mut b| b == first || depends[first][b]).collect());
        }
        groups
    }

    /// The transitive closure, by Warshall's algorithm.
    fn through_others(&self) -> Vec<Vec<bool>> {
        let mut depends = self.reads.clone();
        let count = depends.len();
        for via in 0..count {
            for from in 0..count {
                for to in 0..count {
                    depends[from][to] |= depends[from][via] && depends[via][to];
                }
            }
        }
        depends
    }
}

#[cfg(test)]
mod tests {
    use super::Dependencies;

    #[test]
    fn a_circle_is_one_group_and_stops_a_sequence() {
        // 0 reads 1, which is in a circle with 3. That reads 4, and 2 reads only itself.
        let reads = [&[1][..], &[3], &[2], &[1, 4], &[]];
        let reads = reads.map(|read| (0..5).map(|other| read.contains(&other)).collect());
        let dependencies = Dependencies { reads: reads.into() };
        assert_eq!(dependencies.groups(), [&[2][..], &[4], &[1, 3], &[0]]);
        assert_eq!(dependencies.sequence(), (vec![2, 4], Some(0)));
    }
}
