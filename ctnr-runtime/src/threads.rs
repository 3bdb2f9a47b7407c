//! Says when work is to be shared among the threads of the current rayon pool.

use std::cell::Cell;

/// Less work than this, in operations, isn't worth waking another thread for.
const PARALLEL_WORK: usize = 400_000;

thread_local! {
    /// The size of the pool that this thread stands in for.
    static ABSENT_POOL: Cell<Option<usize>> = const { Cell::new(None) };
}

/// The threads that a run must have scratch for.
pub fn thread_count() -> usize {
    ABSENT_POOL.get().unwrap_or_else(rayon::current_num_threads)
}

pub fn can_share() -> bool {
    ABSENT_POOL.get().is_none() && rayon::current_num_threads() > 1
}

pub fn is_worth_sharing(operations: usize) -> bool {
    operations >= PARALLEL_WORK && can_share()
}

/// Does some work of a run on this thread alone, and not in the run's pool, which has so many threads.
/// That spares the time to wake the pool.
pub fn without_pool<T>(threads: usize, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<usize>);
    impl Drop for Restore {
        fn drop(&mut self) {
            ABSENT_POOL.set(self.0);
        }
    }

    let _restore = Restore(ABSENT_POOL.replace(Some(threads)));
    work()
}
