//! The processes of a run: one, or with the `mpi` feature those that the launcher started.

use crate::error::{Error, Result};
use ctnr_runtime::Ranks;
use std::sync::Arc;

/// Gives every process the first error of any, so that all stop together.
pub fn agree<T>(ranks: &dyn Ranks, result: Result<T>) -> Result<T> {
    if !ranks.any(result.is_err()) {
        return result;
    }
    let own = result.err().map(|error| format!("{}{error}", error.status())).unwrap_or_default();
    let first = ranks
        .gather(own.as_bytes())
        .into_iter()
        .find(|message| !message.is_empty())
        .unwrap_or_default();
    let message = String::from_utf8_lossy(first.get(1..).unwrap_or_default()).into_owned();
    Err(if first.first() == Some(&b'2') { Error::refused(message) } else { Error::failed(message) })
}

/// Does something on the first process alone, and waits for it.
pub fn on_first(ranks: &dyn Ranks, work: impl FnOnce() -> Result<()>) -> Result<()> {
    agree(ranks, if ranks.rank() == 0 { work() } else { Ok(()) })
}

/// How many processes a launcher says that it started, in all and on this machine.
pub fn launched() -> (usize, usize) {
    let count = |names: &[&str]| {
        names
            .iter()
            .find_map(|name| std::env::var(name).ok()?.parse().ok())
            .unwrap_or(1usize)
            .max(1)
    };
    (
        count(&["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"]),
        count(&["OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS"]),
    )
}

#[cfg(not(feature = "mpi"))]
pub fn connect() -> Result<Arc<dyn Ranks>> {
    if launched().0 > 1 {
        return Err(Error::input(
            "this binary was started on several ranks, but has no MPI",
            "build it with the cargo feature `mpi`",
        ));
    }
    Ok(Arc::new(ctnr_runtime::Alone))
}

#[cfg(feature = "mpi")]
pub use world::connect;

#[cfg(feature = "mpi")]
mod world {
    use super::{Arc, Error, Ranks, Result};
    use mpi::collective::SystemOperation;
    use mpi::datatype::PartitionMut;
    use mpi::point_to_point::send_receive_into;
    use mpi::topology::SimpleCommunicator;
    use mpi::traits::*;

    /// Ends MPI when it is dropped.
    struct World {
        _universe: std::sync::Mutex<mpi::environment::Universe>,
    }

    pub fn connect() -> Result<Arc<dyn Ranks>> {
        // Without a launcher there is no one to talk to, and starting MPI alone is slow or fails.
        if super::launched().0 == 1 && std::env::var_os("PMIX_RANK").is_none() {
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
                    send_receive_into(sent, &process(to), received, &process(from));
                }
                (Some((to, sent)), None) => process(to).send(sent),
                (None, Some((from, received))) => _ = process(from).receive_into(received),
                (None, None) => {}
            }
        }

        fn max(&self, values: &mut [i64]) {
            let mut own = [0; 128];
            for chunk in values.chunks_mut(own.len()) {
                let own = &mut own[..chunk.len()];
                own.copy_from_slice(chunk);
                SimpleCommunicator::world().all_reduce_into(own, chunk, SystemOperation::max());
            }
        }

        fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
            let (world, mut counts) = (SimpleCommunicator::world(), vec![0i32; self.count()]);
            world.all_gather_into(&(bytes.len() as i32), &mut counts[..]);
            let starts: Vec<i32> = counts
                .iter()
                .scan(0, |end, count| Some(std::mem::replace(end, *end + count)))
                .collect();
            let mut all = vec![0u8; counts.iter().sum::<i32>() as usize];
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
}
