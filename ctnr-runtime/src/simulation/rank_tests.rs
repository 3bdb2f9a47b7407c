//! Steps and measurements on several processes, for which threads stand in.

use super::Simulation;
use crate::{Centre, Face, Grid, Probe, Ranks, Refinement, Settings, Shape};
use ctnr_codegen::{Environment, File, Request, load, read_text};
use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

/// The messages that wait, by their sender and their receiver.
type Post = (Mutex<HashMap<[usize; 2], VecDeque<Vec<u8>>>>, Condvar);

struct Thread {
    rank: usize,
    count: usize,
    post: Arc<Post>,
}

impl Thread {
    fn send(&self, to: usize, bytes: &[u8]) {
        self.post.0.lock().unwrap().entry([self.rank, to]).or_default().push_back(bytes.to_vec());
        self.post.1.notify_all();
    }

    fn receive(&self, from: usize) -> Vec<u8> {
        let mut waiting = self.post.0.lock().unwrap();
        loop {
            if let Some(bytes) = waiting.entry([from, self.rank]).or_default().pop_front() {
                return bytes;
            }
            let (woken, waited) =
                self.post.1.wait_timeout(waiting, Duration::from_secs(300)).unwrap();
            assert!(!waited.timed_out(), "the ranks make different calls");
            waiting = woken;
        }
    }
}

impl Ranks for Thread {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.count
    }

    fn shift(&self, send: Option<(usize, &[f64])>, receive: Option<(usize, &mut [f64])>) {
        if let Some((to, values)) = send {
            self.send(to, bytemuck::cast_slice(values));
        }
        if let Some((from, values)) = receive {
            bytemuck::cast_slice_mut(values).copy_from_slice(&self.receive(from));
        }
    }

    fn max(&self, values: &mut [i64]) {
        for bytes in self.gather(bytemuck::cast_slice(values)) {
            for (value, &other) in values.iter_mut().zip(bytes.as_chunks().0) {
                *value = i64::from_ne_bytes(other).max(*value);
            }
        }
    }

    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        (0..self.count).for_each(|to| self.send(to, bytes));
        (0..self.count).map(|from| self.receive(from)).collect()
    }
}

const SYSTEM: &str = "system s {
    field u; field w;
    solve u from d(u, _0 _0) = d(u, _1 _1) + d(u, _2 _2);
    monitor slope[_a] = d(u + x * w, _a);
    integral total = (1 + x) * exp(u) + d(w, _2)^2;
}";

/// The bits of all that one rank measures.
fn measured(ranks: Thread) -> Vec<u64> {
    let faces = [[Face::Reflect, Face::Copy], Default::default(), Default::default()];
    let probed = vec!["slope".into(), "w".into()];
    let mut request = Request { dimension: 2, faces: faces.clone(), probed, ..Request::default() };
    for (name, text) in [("u", "exp(-x^2) * sin(2*pi*y + t)"), ("w", "cos(x*t) * cos(2*pi*y - t)")]
    {
        request.solution.components.push((name.into(), File::new(name, text)));
    }
    let units = load(File::new("test", SYSTEM), Environment { library: &[], read: &read_text });
    let program = units.unwrap()[0].compile(&request).unwrap();

    let grid = Grid {
        cells: [12, 24, 1],
        lower: [0.0; 3],
        spacing: [0.1, 1.0 / 24.0, 1.0],
        faces,
        symmetry: None,
    };
    let settings = Settings { ranks: Arc::new(ranks), ..Settings::new(grid, 0.0, 0.02) };
    let mut simulation = Simulation::new(program, settings).unwrap();
    let places = [[0.61, 0.49, 0.0], [-0.03, 0.99, 0.0], [1.19, 0.34, 0.0]];
    let probes = places.map(|at| [0, 1].map(|tensor| Probe { tensor, at, every: 1, lead: 0 }));

    let mut values = Vec::new();
    for probe in probes.as_flattened() {
        // One at a time, so that none finds what another has brought up to date.
        simulation.start_probes(&[*probe]);
        simulation.take_steps(3).unwrap();
        values
            .extend(simulation.readings().concat().into_iter().flat_map(|reading| reading.values));
    }
    let ball = Shape { centre: places[0], radii: [0.3; 3], is_round: true };
    let norms = simulation.monitors(&[ball])[0];
    values.extend([norms.max, norms.rms, simulation.integrals()[0]]);
    values.into_iter().map(f64::to_bits).collect()
}

/// The same for boxes that move, on data that is solved for.
fn refined(ranks: Thread) -> Vec<u64> {
    let text = "system s {
        lattice collocated; order 4;
        field u; field p; field V[^i]; potential change;
        solve u from d(u, _0) = p;
        solve p from d(p, _0) = d(u, _1 _1) + d(u, _2 _2) + dissipation(p) / 10;
        adjust u = u + change;
        constrain change from d(u, _1 _1) + d(u, _2 _2) = p + u^3;
        monitor slope[_i] = d(u, _i);
        integral total = exp(u);
    }";
    let faces = [Default::default(), [Face::Reflect, Face::Outgoing], Default::default()];
    let probed = vec!["V".into()];
    let mut request = Request {
        dimension: 2,
        faces: faces.clone(),
        probed,
        solve_initial: true,
        ..Request::default()
    };
    for (name, text) in [("p", "9 * exp(-9*y^2) * sin(2*pi*x)"), ("V_1", "cos(4*y)"), ("V_2", "y")]
    {
        request.solution.components.push((name.into(), File::new(name, text)));
    }
    let units = load(File::new("test", text), Environment { library: &[], read: &read_text });
    let program = units.unwrap()[0].compile(&request).unwrap();

    let grid = Grid {
        cells: [32, 32, 1],
        lower: [0.0; 3],
        spacing: [1.0 / 32.0, 1.0 / 32.0, 1.0],
        faces,
        symmetry: None,
    };
    let centre =
        |x, y, radii: &[f64]| Centre { at: [x, y, 0.0], radii: radii.into(), follows: Some(0) };
    let centres = vec![centre(0.2, 0.2, &[0.15, 0.08, 0.04]), centre(0.7, 0.6, &[0.1])];
    let refinement = Refinement { centres, shared_steps: 0 };
    let settings =
        Settings { ranks: Arc::new(ranks), refinement, ..Settings::new(grid, 0.0, 0.01) };
    let mut simulation = Simulation::new(program, settings).unwrap();
    simulation.solve_initial_data(&false.into()).unwrap().unwrap();
    simulation.take_steps(80).unwrap();

    let norms = simulation.monitors(&[])[0];
    let values = [norms.max, norms.rms, simulation.integrals()[0]].map(f64::to_bits);
    values.into_iter().chain([simulation.checksum()]).collect()
}

#[test]
fn any_ranks_give_the_same_bits() {
    for job in [measured, refined] {
        let alone = job(Thread { rank: 0, count: 1, post: Arc::default() });
        for count in [2, 3, 4, 6] {
            let post = Arc::<Post>::default();
            let start = |rank| {
                let post = post.clone();
                std::thread::spawn(move || job(Thread { rank, count, post }))
            };
            for thread in (0..count).map(start).collect::<Vec<_>>() {
                assert_eq!(thread.join().unwrap(), alone, "on {count} ranks");
            }
        }
    }
}
