//! `bcsl`: checks, simulates and verifies models in the Biochemical Space Language.
//!
//! What a program may rely on is in [`tasks`].

#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
pub mod tasks;

use bcsl_base::threads;
use bcsl_ide::explain::Manual;
#[doc(hidden)]
pub use {bcsl_base::threads::STACK_BYTES, bcsl_cli::memory::Allocator};

/// It is read here, at the top, so that only this package needs `docs/`, and an edit there rebuilds nothing else.
const MANUAL: Manual = Manual(include_str!("../docs/diagnostics.md"));

/// The whole `bcsl` program, which ends the process.
///
/// # Safety
/// Nothing else may have run in the process yet.
#[doc(hidden)]
pub unsafe fn main() -> ! {
    // SAFETY: the caller promises it.
    unsafe { bcsl_cli::memory::share() };
    let logging = env_logger::Env::new().filter_or("BCSL_LOG", "warn");
    env_logger::init_from_env(logging);
    let serve = |editor| bcsl_lsp::serve(std::io::stdin(), std::io::stdout(), editor, MANUAL);
    let run = move || std::process::exit(bcsl_cli::run(MANUAL, serve));
    match threads::builder().spawn::<_, ()>(run) {
        Ok(worker) => drop(worker.join()),
        // The system allows no second thread. This one has a smaller stack, which does for all but the largest rules.
        Err(_) => run(),
    }
    // The worker panicked.
    std::process::exit(101)
}
