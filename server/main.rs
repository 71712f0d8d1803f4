//! `bcsl`: a language server and command line for the Biochemical Space Language.

mod analysis;
mod cli;
mod ide;
mod lsp;
mod model;
mod syntax;
#[cfg(test)]
mod testing;

/// Searches recurse once for each agent of a rule, and a rule may have 10,000.
const STACK_BYTES: usize = 16 << 20;

fn main() {
    let logging = env_logger::Env::new().filter_or("BCSL_LOG", "warn");
    env_logger::init_from_env(logging);
    let run = || cli::run(|| lsp::serve(std::io::stdin(), std::io::stdout()));
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(run);
    std::process::exit(worker.ok().and_then(|worker| worker.join().ok()).unwrap_or(101));
}
