//! `bcsl`: checks, simulates and verifies models in the Biochemical Space Language.
//!
//! What a program may rely on is in [`tasks`].

mod analysis;
mod base;
mod cli;
mod export;
mod fitting;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
mod ide;
mod import;
mod lsp;
mod model;
mod rewriting;
mod simulation;
mod syntax;
pub mod tasks;
#[cfg(test)]
mod testing;

#[doc(hidden)]
pub use {base::threads::STACK_BYTES, cli::memory::Allocator};

/// The whole `bcsl` program, which ends the process.
///
/// # Safety
/// Nothing else may have run in the process yet.
#[doc(hidden)]
pub unsafe fn main() -> ! {
    // SAFETY: the caller promises it.
    unsafe { cli::memory::share_with_tree_sitter() };
    let logging = env_logger::Env::new().filter_or("BCSL_LOG", "warn");
    env_logger::init_from_env(logging);
    let run = || std::process::exit(cli::run(|editor| lsp::serve(std::io::stdin(), std::io::stdout(), editor)));
    match base::threads::builder().spawn::<_, ()>(run) {
        Ok(worker) => drop(worker.join()),
        // The system allows no second thread. This one has a smaller stack, which does for all but the largest rules.
        Err(_) => run(),
    }
    // The worker panicked.
    std::process::exit(101)
}
