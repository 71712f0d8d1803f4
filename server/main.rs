//! `bcsl`: a language server and command line for the Biochemical Space Language.

mod analysis;
mod cli;
mod export;
mod ide;
mod lsp;
mod memory;
mod model;
mod phrases;
mod rewriting;
mod simulation;
mod syntax;
#[cfg(test)]
mod testing;
mod threads;

#[global_allocator]
static ALLOCATOR: memory::Allocator = memory::Allocator;

fn main() {
    // SAFETY: nothing else has run yet.
    unsafe { memory::share_with_tree_sitter() };
    let logging = env_logger::Env::new().filter_or("BCSL_LOG", "warn");
    env_logger::init_from_env(logging);
    let run = || std::process::exit(cli::run(|editor| lsp::serve(std::io::stdin(), std::io::stdout(), editor)));
    let _ = threads::builder().spawn::<_, ()>(run).map(|worker| worker.join());
    // The worker panicked, or never started.
    std::process::exit(101);
}
