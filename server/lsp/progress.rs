//! A long command's progress, and the three ways to cancel it: by its request, by its progress, or by closing its
//! document.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use bcsl_base::phrases::counted;
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::request::WorkDoneProgressCreate;
use tower_lsp_server::ls_types::*;

use super::lock;
use super::outbox::Outbox;

const REPORT_EVERY: Duration = Duration::from_millis(100);
/// A client that does not answer in this time gets no progress.
const CREATION_PATIENCE: Duration = Duration::from_millis(500);

/// What a command counts as it goes.
#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Percent,
    States,
    Reactions,
}

#[derive(Default)]
pub struct Tasks {
    running: Mutex<HashMap<ProgressToken, Arc<Shared>>>,
    created: AtomicU64,
}

struct Shared {
    is_cancelled: AtomicBool,
    is_closed: Arc<AtomicBool>,
    /// Taken when the progress ends, so that no report follows.
    token: Mutex<Option<ProgressToken>>,
    outbox: Outbox,
}

/// Lives as long as its request. Dropping it ends the progress and stops the work.
pub struct Task<'a> {
    tasks: &'a Tasks,
    shared: Arc<Shared>,
}

impl Tasks {
    pub async fn new_token(&self, client: &Client) -> Option<ProgressToken> {
        let token = ProgressToken::String(format!("bcsl/{}", self.created.fetch_add(1, Ordering::Relaxed)));
        let client = client.clone();
        let params = WorkDoneProgressCreateParams { token: token.clone() };
        // Spawned, because the library panics if an answer comes that nobody waits for any more.
        let creation = tokio::spawn(async move { client.send_request::<WorkDoneProgressCreate>(params).await });
        matches!(tokio::time::timeout(CREATION_PATIENCE, creation).await, Ok(Ok(Ok(())))).then_some(token)
    }

    pub fn begin(
        &self,
        token: Option<ProgressToken>,
        title: &str,
        is_closed: Arc<AtomicBool>,
        outbox: &Outbox,
    ) -> Task<'_> {
        let shared = Arc::new(Shared {
            is_cancelled: false.into(),
            is_closed,
            token: token.clone().into(),
            outbox: outbox.clone(),
        });
        if let Some(token) = token {
            lock(&self.running).insert(token, shared.clone());
        }
        shared.send(WorkDoneProgress::Begin(WorkDoneProgressBegin {
            title: title.into(),
            cancellable: Some(true),
            ..Default::default()
        }));
        Task { tasks: self, shared }
    }

    pub fn cancel(&self, token: &ProgressToken) {
        if let Some(task) = lock(&self.running).get(token) {
            task.is_cancelled.store(true, Ordering::Relaxed);
        }
    }
}

impl Shared {
    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed) || self.is_closed.load(Ordering::Relaxed)
    }

    fn send(&self, progress: WorkDoneProgress) {
        let mut open = lock(&self.token);
        let token = if matches!(progress, WorkDoneProgress::End(_)) { open.take() } else { open.clone() };
        if let Some(token) = token {
            self.outbox.notify::<notification::Progress>(ProgressParams {
                token,
                value: ProgressParamsValue::WorkDone(progress),
            });
        }
    }
}

impl Task<'_> {
    pub fn is_cancelled(&self) -> bool {
        self.shared.is_cancelled()
    }

    /// Reports how much is done, and tells whether to go on.
    pub fn monitor(&self, unit: Unit) -> impl FnMut(usize) -> bool + Send + use<> {
        let shared = self.shared.clone();
        let mut reported = Instant::now();
        move |done| {
            if reported.elapsed() >= REPORT_EVERY {
                reported = Instant::now();
                shared.send(WorkDoneProgress::Report(WorkDoneProgressReport {
                    message: Some(match unit {
                        Unit::Percent => format!("{done}%"),
                        Unit::States => counted(done, "state"),
                        Unit::Reactions => counted(done, "reaction"),
                    }),
                    percentage: (unit == Unit::Percent).then_some(done as u32),
                    ..Default::default()
                }));
            }
            !shared.is_cancelled()
        }
    }
}

impl Drop for Task<'_> {
    fn drop(&mut self) {
        self.shared.is_cancelled.store(true, Ordering::Relaxed);
        self.shared.send(WorkDoneProgress::End(WorkDoneProgressEnd::default()));
        lock(&self.tasks.running).retain(|_, task| !Arc::ptr_eq(task, &self.shared));
    }
}
