//! A minimum cut, by Dinic's algorithm.

use std::collections::VecDeque;

pub const SOURCE: usize = 0;
pub const SINK: usize = 1;
pub const UNCUTTABLE: usize = usize::MAX / 4;

pub struct Network {
    /// The edges that leave each vertex.
    leaving: Vec<Vec<usize>>,
    /// Each edge's end and spare capacity. Edge `e ^ 1` is the reverse of `e`.
    edges: Vec<(usize, usize)>,
}

impl Network {
    pub fn new(vertices: usize) -> Self {
        Network { leaving: vec![Vec::new(); vertices], edges: Vec::new() }
    }

    pub fn add_vertex(&mut self) -> usize {
        self.leaving.push(Vec::new());
        self.leaving.len() - 1
    }

    pub fn connect(&mut self, from: usize, to: usize, capacity: usize) {
        self.leaving[from].push(self.edges.len());
        self.leaving[to].push(self.edges.len() + 1);
        self.edges.extend([(to, capacity), (from, 0)]);
    }

    /// For each vertex, whether it is on the source's side.
    pub fn cut(mut self) -> Vec<bool> {
        loop {
            let distances = self.distances();
            if distances[SINK].is_none() {
                return distances.iter().map(Option::is_some).collect();
            }
            let mut tried = vec![0; self.leaving.len()];
            while self.push(SOURCE, UNCUTTABLE, &distances, &mut tried) > 0 {}
        }
    }

    fn distances(&self) -> Vec<Option<usize>> {
        let mut distances = vec![None; self.leaving.len()];
        distances[SOURCE] = Some(0);
        let mut queue = VecDeque::from([(SOURCE, 0)]);
        while let Some((vertex, distance)) = queue.pop_front() {
            for &(to, spare) in self.leaving[vertex].iter().map(|&edge| &self.edges[edge]) {
                if spare > 0 && distances[to].is_none() {
                    distances[to] = Some(distance + 1);
                    queue.push_back((to, distance + 1));
                }
            }
        }
        distances
    }

    fn push(
        &mut self,
        vertex: usize,
        most: usize,
        distances: &[Option<usize>],
        tried: &mut [usize],
    ) -> usize {
        if vertex == SINK {
            return most;
        }
        while let Some(&edge) = self.leaving[vertex].get(tried[vertex]) {
            let (to, spare) = self.edges[edge];
            if spare > 0 && distances[to] == distances[vertex].map(|distance| distance + 1) {
                let flow = self.push(to, most.min(spare), distances, tried);
                if flow > 0 {
                    self.edges[edge].1 -= flow;
                    self.edges[edge ^ 1].1 += flow;
                    return flow;
                }
            }
            tried[vertex] += 1;
        }
        0
    }
}
