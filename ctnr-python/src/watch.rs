//! Lets long work go on without the interpreter's lock, while Python hears of it and can stop it.

use ctnr::__private::embed::{Control, News};
use pyo3::prelude::*;
use rayon::ThreadPool;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// Python looks at its signals this often.
pub const PAUSE: Duration = Duration::from_millis(50);

/// What some work gave, and the exception that stopped it early, if one did.
pub type Watched<T> = (T, Option<PyErr>);

/// `listen` is called with the notes and the progress. After an exception, such as that of Ctrl-C,
/// the work is asked to stop and is waited for, so that it can save what it has.
pub fn watch<T: Send>(
    pool: &ThreadPool,
    listen: &Bound<PyAny>,
    work: impl FnOnce(&Control) -> T + Send,
) -> Watched<T> {
    let (py, control, mut exception) = (listen.py(), &Control::default(), None);
    let result = std::thread::scope(|scope| {
        // The channel closes when the work ends, however it does.
        let (alive, mut ended) = mpsc::channel::<()>();
        let worker = scope.spawn(move || {
            let _alive = alive;
            pool.install(|| work(control))
        });
        loop {
            let waiting = &mut ended;
            let is_running =
                py.detach(move || waiting.recv_timeout(PAUSE)) == Err(RecvTimeoutError::Timeout);
            let News { notes, progress } = control.relay.take();
            if let Err(error) = py.check_signals().and(listen.call1((notes, progress))) {
                control.stop.store(true, Ordering::Relaxed);
                exception.get_or_insert(error);
            }
            if !is_running {
                return worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            }
        }
    });
    (result, exception)
}

/// For work that leaves nothing behind if it is stopped.
pub fn unless_stopped<T>((result, exception): Watched<Result<T, ctnr::Error>>) -> PyResult<T> {
    exception.map_or_else(|| result.map_err(crate::convert::raised), Err)
}
