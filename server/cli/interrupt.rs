//! The first Ctrl-C ends long work with what it has; a second ends the process.

use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::ProgressBar;

use super::{Failure, Outcome};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub fn monitor(bar: ProgressBar) -> impl FnMut(usize) -> bool + use<> {
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
    });
    move |done| {
        bar.set_position(done as u64);
        !INTERRUPTED.load(Ordering::Relaxed)
    }
}

pub fn unless_interrupted() -> Outcome {
    if INTERRUPTED.load(Ordering::Relaxed) { Err(Failure::Interrupted) } else { Ok(()) }
}
