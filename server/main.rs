//! `bcsl`: a language server and command line for the Biochemical Space Language.

mod analysis;
mod cli;
mod export;
mod ide;
mod lsp;
mod model;
mod phrases;
mod rewriting;
mod syntax;
#[cfg(test)]
mod testing;
mod threads;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    use libmimalloc_sys::{mi_calloc, mi_free, mi_malloc, mi_realloc};
    let allocator = tree_sitter::Allocator { malloc: mi_malloc, calloc: mi_calloc, realloc: mi_realloc, free: mi_free };
    // SAFETY: these are one family of allocator, and neither tree-sitter nor a second thread has run yet.
    unsafe { tree_sitter::set_allocator(Some(allocator)) };

    let logging = env_logger::Env::new().filter_or("BCSL_LOG", "warn");
    env_logger::init_from_env(logging);
    let run = || cli::run(|| lsp::serve(std::io::stdin(), std::io::stdout()));
    let worker = threads::builder().spawn(run);
    std::process::exit(worker.ok().and_then(|worker| worker.join().ok()).unwrap_or(101));
}
