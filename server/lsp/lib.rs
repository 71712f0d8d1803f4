//! The language server. Only this module knows the protocol's types and tokio.

mod abilities;
mod backend;
mod capabilities;
mod commands;
mod configuration;
mod convert;
mod document;
mod editor;
mod frames;
mod outbox;
mod positions;
mod progress;
mod publisher;
mod refresh;
mod refusal;
mod requests;
#[cfg(test)]
mod tests;
mod text;
mod transport;
mod unopened;
mod uris;
mod versions;
mod view;

use std::io::{Read, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use backend::Backend;
use bcsl_ide::explain::Manual;
use outbox::Outbox;
use tower_lsp_server::LspService;

/// Serves until `exit`, the end of the input or the end of the editor, and returns the exit status.
pub fn serve(
    input: impl Read + Send + 'static,
    output: impl Write + Send + 'static,
    editor: Option<u32>,
    manual: Manual,
) -> i32 {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .max_blocking_threads(16)
        .thread_stack_size(bcsl_base::threads::STACK_BYTES)
        .build();
    let Ok(runtime) = runtime.inspect_err(|error| log::error!("cannot start: {error}")) else { return 1 };
    let outbox = Outbox::new(output);
    let (service, socket) = LspService::build(|client| Backend::new(client, outbox.clone(), manual))
        .custom_method("window/workDoneProgress/cancel", Backend::cancel_progress)
        .finish();
    let status = runtime.block_on(transport::run(input, service, socket, &outbox, editor));
    outbox.flush();
    runtime.shutdown_background();
    status
}

/// A panic elsewhere leaves our locked data usable, so poisoning is ignored.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn spawn_thread(name: &str, task: impl FnOnce() + Send + 'static) {
    if let Err(error) = bcsl_base::threads::builder().name(name.into()).spawn(task) {
        log::error!("cannot start the {name} thread: {error}");
    }
}

/// Lets a test make the server panic or wait in a chosen place, by naming the place in a document's first line.
#[cfg(test)]
fn fail_point(model: &bcsl_model::Model, place: &str) {
    assert!(*model.lines[0].text != format!("// panic in {place}"), "asked for by the test");
    if *model.lines[0].text == format!("// wait in {place}") {
        tests::GO_ON.wait();
    }
}

#[cfg(not(test))]
fn fail_point(_: &bcsl_model::Model, _: &str) {}
