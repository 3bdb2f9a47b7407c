//! The processes that an MPI launcher started.

use crate::error::{Error, Result};
use crate::machine::launcher;
use ctnr_runtime::Ranks;
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::point_to_point::send_receive_into_with_tags;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// How long a rank that has failed waits for the others to say the same.
const PATIENCE: Duration = Duration::from_secs(5);

/// Marks the message of a rank that has failed. Ghosts have the tag 0.
const FAILED: i32 = 1;

/// Ends MPI when it is dropped.
struct World {
    _universe: Mutex<mpi::environment::Universe>,
}

pub fn connect() -> Result<Arc<dyn Ranks>> {
    // Without a launcher there is no one to talk to, and starting MPI alone is slow or fails.
    if launcher::ranks() == 1 && std::env::var_os("PMIX_RANK").is_none() {
        return Ok(Arc::new(ctnr_runtime::Alone));
    }
    // One thread at a time makes the calls, but it is one of the pool's.
    match mpi::initialize_with_threading(mpi::Threading::Serialized) {
        Some((universe, threading)) if threading >= mpi::Threading::Serialized => {
            let report = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| {
                report(panic);
                SimpleCommunicator::world().abort(1);
            }));
            Ok(Arc::new(World { _universe: universe.into() }))
        }
        _ => Err(Error::failed("this MPI cannot be started with MPI_THREAD_SERIALIZED".into())),
    }
}

impl Ranks for World {
    fn rank(&self) -> usize {
        SimpleCommunicator::world().rank() as usize
    }

    fn count(&self) -> usize {
        SimpleCommunicator::world().size() as usize
    }

    fn shift(&self, send: Option<(usize, &[f64])>, receive: Option<(usize, &mut [f64])>) {
        let world = SimpleCommunicator::world();
        let process = |rank: usize| world.process_at_rank(rank as i32);
        match (send, receive) {
            (Some((to, sent)), Some((from, received))) => {
                send_receive_into_with_tags(sent, &process(to), 0, received, &process(from), 0);
            }
            (Some((to, sent)), None) => process(to).send_with_tag(sent, 0),
            (None, Some((from, received))) => _ = process(from).receive_into_with_tag(received, 0),
            (None, None) => {}
        }
    }

    fn max(&self, values: &mut [i64]) {
        // The short ones are in every sweep, which must not allocate.
        let (mut short, long);
        let own: &[i64] = if values.len() <= 128 {
            short = [0; 128];
            short[..values.len()].copy_from_slice(values);
            &short[..values.len()]
        } else {
            long = values.to_vec();
            &long
        };
        SimpleCommunicator::world().all_reduce_into(own, values, SystemOperation::max());
    }

    fn all_have_failed(&self) -> bool {
        // Empty messages around a ring. One rank that hasn't failed leaves its neighbour waiting.
        let world = SimpleCommunicator::world();
        let [next, previous] = [1, world.size() - 1]
            .map(|by| world.process_at_rank((world.rank() + by) % world.size()));
        next.send_with_tag(&[0u8; 0][..], FAILED);
        let begun = Instant::now();
        while previous.immediate_probe_with_tag(FAILED).is_none() {
            if begun.elapsed() > PATIENCE {
                return false;
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        previous.receive_vec_with_tag::<u8>(FAILED);
        true
    }

    fn abort(&self, status: u8) {
        SimpleCommunicator::world().abort(status.into());
    }

    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let world = SimpleCommunicator::world();
        let mut counts = vec![0i32; self.count()];
        world.all_gather_into(&(bytes.len() as i32), &mut counts[..]);

        let mut starts = Vec::new();
        let mut total = 0;
        for count in &counts {
            starts.push(total);
            total += count;
        }

        let mut all = vec![0u8; total as usize];
        world.all_gather_varcount_into(
            bytes,
            &mut PartitionMut::new(&mut all[..], &counts[..], &starts[..]),
        );
        starts
            .iter()
            .zip(&counts)
            .map(|(&start, &count)| all[start as usize..][..count as usize].to_vec())
            .collect()
    }
}
