//! A forked child has only the thread that forked, so a lock that another thread held would stay locked for ever.

use std::any::Any;
use std::cell::Cell;

use bcsl_syntax::Name;
use pyo3::prelude::*;

use crate::worker;

thread_local! {
    static LOCKS: Cell<Option<Box<dyn Any>>> = const { Cell::new(None) };
}

/// Waits until no thread is at work on what all models share, and keeps them from it.
#[pyfunction]
pub fn before_fork() {
    worker::cores();
    bcsl_model::prepare_statics();
    LOCKS.set(Some(Box::new(Name::lock_all())));
}

/// For both the parent and the child.
#[pyfunction]
pub fn after_fork() {
    LOCKS.take();
}
