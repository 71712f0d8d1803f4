//! Threads with room for our searches.

use std::thread;

/// Searches recurse once for each agent of a rule, and a rule may have 10,000.
pub const STACK_BYTES: usize = 16 << 20;

pub fn builder() -> thread::Builder {
    thread::Builder::new().stack_size(STACK_BYTES)
}

/// Both results, worked out side by side if that is `worthwhile` and a thread can be had.
pub fn join<A, B: Send>(worthwhile: bool, first: impl FnOnce() -> A, second: impl Fn() -> B + Sync) -> (A, B) {
    thread::scope(|scope| {
        let helper = worthwhile.then(|| builder().spawn_scoped(scope, &second).ok()).flatten();
        let result = first();
        (
            result,
            helper
                .map_or_else(&second, |helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
        )
    })
}
