//! Work is done on a thread of its own, which has the stack that our searches need. Meanwhile the calling thread lets go
//! of the interpreter, and takes it now and then to look for Ctrl-C and to show progress.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use bcsl_base::threads;
use bcsl_tasks::{Context, Key};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError};
use pyo3::prelude::*;

const LOOK_EVERY: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Watch {
    done: AtomicUsize,
    is_cancelled: AtomicBool,
}

impl Watch {
    /// Takes note of how much is done, and tells whether to go on.
    pub fn report(&self, done: usize) -> bool {
        self.done.store(done, Relaxed);
        !self.is_cancelled.load(Relaxed)
    }
}

/// An option as a keyword argument: `until=100`, `set={"k": 1}`.
pub fn spelling(key: Key, value: &str) -> String {
    let name = key.name().replace('-', "_");
    match (key, value.split_once('=')) {
        _ if value.is_empty() => name,
        (Key::Set, Some((parameter, number))) => format!("set={{{parameter:?}: {number}}}"),
        (Key::Free | Key::Ignore, _) => format!("{name}=[{:?}]", value.trim_matches('\'')),
        _ if value.parse::<f64>().is_ok() => format!("{name}={value}"),
        _ => format!("{name}={value:?}"),
    }
}

pub fn cores() -> usize {
    // Asking the system takes as long as a small simulation.
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(threads::cores)
}

pub fn context(threads: Option<usize>, watch: &Watch) -> Context<'_> {
    let mut context = Context::on(threads.unwrap_or_else(cores));
    context.spelling = spelling;
    context.monitor = Box::new(|done| watch.report(done));
    context
}

pub fn run<T: Send>(py: Python, progress: Option<&Bound<PyAny>>, work: impl FnOnce(&Watch) -> T + Send) -> PyResult<T> {
    let watch = &Watch::default();
    let progress = progress.map(Bound::as_unbound);
    let look = || {
        Python::attach(|py| {
            py.check_signals()?;
            progress.map_or(Ok(()), |show| show.call1(py, (watch.done.load(Relaxed),)).map(drop))
        })
    };
    py.detach(|| {
        thread::scope(|scope| {
            let (sender, result) = channel();
            let mut interruption = Ok(());
            let worker = threads::builder().spawn_scoped(scope, move || drop(sender.send(work(watch))));
            let worker = worker.map_err(|error| PyMemoryError::new_err(format!("cannot start a thread: {error}")))?;
            loop {
                match result.recv_timeout(LOOK_EVERY) {
                    Ok(answer) => return interruption.map(|()| answer),
                    Err(RecvTimeoutError::Timeout) => interruption = interruption.and_then(|()| look()),
                    Err(RecvTimeoutError::Disconnected) => {
                        drop(worker.join());
                        return Err(PyRuntimeError::new_err("bcsl has failed by a fault of its own; please report it"));
                    }
                }
                watch.is_cancelled.store(interruption.is_err(), Relaxed);
            }
        })
    })
}
