//! Threads with room for our searches. Where the system gives none, the work is done on the calling thread.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::thread;
use std::time::Duration;

/// Searches recurse once for each agent of a rule, and a rule may have 10,000.
pub const STACK_BYTES: usize = 16 << 20;
const REPORT_EVERY: Duration = Duration::from_millis(10);

/// Is told how much is done, and answers whether to go on.
pub type Monitor<'a> = dyn FnMut(usize) -> bool + 'a;

pub fn builder() -> thread::Builder {
    thread::Builder::new().stack_size(STACK_BYTES)
}

pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Both results, worked out side by side if that is `worthwhile` and a thread can be had.
pub fn join<A, B: Send>(worthwhile: bool, first: impl FnOnce() -> A, second: impl Fn() -> B + Sync) -> (A, B) {
    thread::scope(|scope| {
        let helper = if worthwhile { builder().spawn_scoped(scope, &second).ok() } else { None };
        let result = first();
        match helper {
            Some(helper) => (result, helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
            None => (result, second()),
        }
    })
}

/// Does numbered jobs side by side, and hands their results to `take` in order, until that answers false. So nothing
/// depends on the number of threads. Both monitors count hundredths: a job's own, and those of all jobs.
pub fn in_order<T: Send>(
    jobs: u64,
    threads: usize,
    work: impl Fn(u64, &mut Monitor) -> T + Sync,
    mut take: impl FnMut(T) -> bool,
    monitor: &mut Monitor,
) {
    let overall = |job: u64, share: usize| ((100 * job + share as u64) / jobs).min(100) as usize;
    let next_job = AtomicU64::new(0);
    let is_over = AtomicBool::new(false);
    let share = AtomicUsize::new(0);
    let helpers = if threads > 1 && jobs > 1 { jobs.min(threads as u64) } else { 0 };
    let had_help = helpers > 0
        && thread::scope(|scope| {
            let (sender, results) = sync_channel(threads);
            let mut started = 0;
            for _ in 0..helpers {
                let sender = sender.clone();
                // The thread takes its sender, and only borrows these.
                let work = &work;
                let next_job = &next_job;
                let is_over = &is_over;
                let share = &share;
                let help = move || {
                    let mut watch = |done: usize| {
                        // With many jobs their number tells the progress, and threads would only quarrel over this word.
                        if jobs < 100 {
                            share.store(done, Relaxed);
                        }
                        !is_over.load(Relaxed)
                    };
                    loop {
                        let job = next_job.fetch_add(1, Relaxed);
                        if job >= jobs {
                            break;
                        }
                        let result = work(job, &mut watch);
                        if sender.send((job, result)).is_err() || is_over.load(Relaxed) {
                            break;
                        }
                    }
                };
                if builder().spawn_scoped(scope, help).is_ok() {
                    started += 1;
                }
            }
            drop(sender);
            let mut early = BTreeMap::new();
            let mut wanted = 0;
            'taking: loop {
                match results.recv_timeout(REPORT_EVERY) {
                    Ok((job, result)) => {
                        early.insert(job, result);
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => break,
                }
                while let Some(result) = early.remove(&wanted) {
                    wanted += 1;
                    if !take(result) {
                        break 'taking;
                    }
                }
                if !monitor(overall(wanted, share.load(Relaxed))) {
                    is_over.store(true, Relaxed);
                }
            }
            is_over.store(true, Relaxed);
            started > 0
        });
    if had_help {
        return;
    }
    for job in 0..jobs {
        let result = work(job, &mut |share| monitor(overall(job, share)));
        if !take(result) || !monitor(overall(job + 1, 0)) {
            return;
        }
    }
}
