//! Where work is done. The calling thread lets go of the interpreter meanwhile, and takes it now and then to look for
//! Ctrl-C and to show progress.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::{Duration, Instant};

use bcsl_base::threads::{self, Monitor};
use bcsl_tasks::{Context, Key, Model};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError};
use pyo3::prelude::*;

const LOOK_EVERY: Duration = Duration::from_millis(100);
/// A solver reports at each step, and reading the clock costs a twentieth of a small one. So reports that come within this
/// time of each other are passed over, up to so many in a row.
const QUICK_REPORT: Duration = Duration::from_micros(20);
const MOST_PASSED_OVER: u32 = 31;
/// With no more agents on a line, the searches fit on the stack of the main thread.
const MOST_AGENTS_FOR_MAIN_STACK: usize = 64;

#[derive(Clone, Copy)]
pub enum Place {
    CallingThread,
    /// It has the stack that our searches may need.
    OwnThread,
}

impl Place {
    pub fn for_model(model: &Model) -> Place {
        if model.most_agents_on_a_line() <= MOST_AGENTS_FOR_MAIN_STACK {
            Place::CallingThread
        } else {
            Place::OwnThread
        }
    }
}

/// Any other thread may have a tiny stack.
pub fn is_main_thread(py: Python) -> bool {
    thread_local!(static IS_MAIN: OnceCell<bool> = const { OnceCell::new() });
    let ask = || -> PyResult<bool> {
        let threading = py.import("threading")?;
        Ok(threading.call_method0("current_thread")?.is(&threading.call_method0("main_thread")?))
    };
    IS_MAIN.with(|is_main| *is_main.get_or_init(|| ask().unwrap_or(false)))
}

/// An option as a keyword argument: `until=100`, `set={"k": 1}`.
pub fn spelling(key: Key, value: &str) -> String {
    let name = key.name().replace('-', "_");
    match (key, value.split_once('=')) {
        _ if value.is_empty() => name,
        (Key::Set, Some((parameter, number))) => format!("set={{{parameter:?}: {number}}}"),
        (Key::Column, Some((column, header))) => {
            format!("column={{{:?}: {:?}}}", column.trim_start_matches('\''), header.trim_end_matches('\''))
        }
        (Key::Sheet, _) => format!("sheet={:?}", value.trim_matches('\'')),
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

pub fn context<'a>(threads: Option<usize>, monitor: &'a mut Monitor) -> Context<'a> {
    let mut context = Context::on(threads.unwrap_or_else(cores));
    context.spelling = spelling;
    context.monitor = Box::new(monitor);
    context
}

/// Is told how much is done, and fails if the user has interrupted.
type Look<'a> = &'a (dyn Fn(usize) -> PyResult<()> + Sync);

pub fn run<T: Send>(
    py: Python,
    place: Place,
    progress: Option<&Bound<PyAny>>,
    work: impl FnOnce(&mut Monitor) -> T + Send,
) -> PyResult<T> {
    let progress = progress.map(Bound::as_unbound);
    let look = |done: usize| {
        Python::attach(|py| {
            py.check_signals()?;
            progress.map_or(Ok(()), |show| show.call1(py, (done,)).map(drop))
        })
    };
    py.detach(|| match place {
        Place::CallingThread => run_here(&look, work),
        Place::OwnThread => run_apart(&look, work),
    })
}

fn own_fault() -> PyErr {
    PyRuntimeError::new_err("bcsl has failed by a fault of its own; please report it")
}

fn run_here<T>(look: Look, work: impl FnOnce(&mut Monitor) -> T) -> PyResult<T> {
    let mut interruption = Ok(());
    let mut last_report = Instant::now();
    let mut last_look = last_report;
    let mut to_pass_over = 0;
    let mut monitor = |done: usize| {
        if to_pass_over > 0 {
            to_pass_over -= 1;
            return interruption.is_ok();
        }
        let now = Instant::now();
        if now - std::mem::replace(&mut last_report, now) < QUICK_REPORT {
            to_pass_over = MOST_PASSED_OVER;
        }
        if interruption.is_ok() && now - last_look >= LOOK_EVERY {
            interruption = look(done);
            last_look = now;
        }
        interruption.is_ok()
    };
    let answer = catch_unwind(AssertUnwindSafe(|| work(&mut monitor))).map_err(|_| own_fault())?;
    interruption.map(|()| answer)
}

fn run_apart<T: Send>(look: Look, work: impl FnOnce(&mut Monitor) -> T + Send) -> PyResult<T> {
    let done = &AtomicUsize::new(0);
    let is_cancelled = &AtomicBool::new(false);
    let mut monitor = move |share: usize| {
        done.store(share, Relaxed);
        !is_cancelled.load(Relaxed)
    };
    thread::scope(|scope| {
        let (sender, result) = channel();
        let mut interruption = Ok(());
        let worker = threads::builder().spawn_scoped(scope, move || drop(sender.send(work(&mut monitor))));
        let worker = worker.map_err(|error| PyMemoryError::new_err(format!("cannot start a thread: {error}")))?;
        loop {
            match result.recv_timeout(LOOK_EVERY) {
                Ok(answer) => return interruption.map(|()| answer),
                Err(RecvTimeoutError::Timeout) => interruption = interruption.and_then(|()| look(done.load(Relaxed))),
                Err(RecvTimeoutError::Disconnected) => {
                    drop(worker.join());
                    return Err(own_fault());
                }
            }
            is_cancelled.store(interruption.is_err(), Relaxed);
        }
    })
}
