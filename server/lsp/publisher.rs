//! Works out a document's diagnostics, and publishes them unless they are stale.
//!
//! The whole analysis has a thread of its own. If it is not done soon, errors and typos go ahead of it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use bcsl_ide::diagnostics::{self, Diagnostic};
use bcsl_syntax::{Code, Span};
use tower_lsp_server::ls_types::notification::PublishDiagnostics;
use tower_lsp_server::ls_types::{self, PublishDiagnosticsParams, Uri};

use super::abilities::Abilities;
use super::convert::Converter;
use super::outbox::Outbox;
use super::refresh::Refresher;
use super::view::View;
use super::{fail_point, lock, spawn_thread};

/// Sooner than this, two publications would only flicker. Without optimisation, everything takes much longer.
const PATIENCE: Duration = Duration::from_millis(if cfg!(debug_assertions) { 600 } else { 40 });

#[derive(Default)]
struct State {
    /// None once the document is closed.
    newest: Option<u64>,
    /// The last revision whose whole analysis was published.
    whole: u64,
    /// The errors and typos that the editor shows.
    slips: Vec<(Code, Span)>,
    /// What went ahead of the whole analysis.
    ahead: Option<PublishDiagnosticsParams>,
    /// The last whole diagnostics, and the last revision of which they are known to hold.
    standing: Option<(u64, PublishDiagnosticsParams)>,
}

pub struct Publisher {
    /// The lock keeps a late result from following a newer one or a close.
    state: Mutex<State>,
    outbox: Outbox,
    pub abilities: Arc<Abilities>,
    refresher: Refresher,
}

impl Publisher {
    pub fn new(outbox: Outbox, abilities: Arc<Abilities>, refresher: Refresher) -> Publisher {
        Publisher { state: State { newest: Some(0), ..State::default() }.into(), outbox, abilities, refresher }
    }

    pub fn next_revision(&self) -> u64 {
        let newest = &mut lock(&self.state).newest;
        *newest.insert(newest.unwrap_or(0) + 1)
    }

    pub fn close(&self) {
        lock(&self.state).newest = None;
    }

    pub fn clear(&self, uri: Uri) {
        self.close();
        self.outbox.notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(uri, Vec::new(), None));
    }

    /// For a revision that has only changed a comment: what held before goes ahead of the analysis, which then has
    /// nothing to add.
    pub fn repeat(&self, version: i32, revision: u64) {
        let State { standing: Some((known, published)), ahead, .. } = &mut *lock(&self.state) else { return };
        if *known + 1 == revision {
            *known = revision;
            published.version = Some(version);
            self.outbox.notify::<PublishDiagnostics>(ahead.insert(published.clone()).clone());
        }
    }

    fn is_awaited(&self, view: &View) -> bool {
        let state = lock(&self.state);
        state.newest == Some(view.revision) && state.whole != view.revision
    }

    pub fn run(self: &Arc<Self>, views: &mpsc::Receiver<View>) {
        let (to_whole, for_whole) = mpsc::channel::<View>();
        let publisher = self.clone();
        spawn_thread("whole analysis", move || {
            // Kept until the next has been published: freeing an analysis takes time that a keystroke need not wait for.
            let mut _previous = None;
            for view in for_whole.iter().filter(|view| publisher.is_awaited(view)) {
                let start = Instant::now();
                publisher.publish(&view, true);
                // Hints and lenses that were asked for in the meantime may have had to do without the verdicts.
                let was_slow = !view.model.snapshot.is_small() || start.elapsed() > PATIENCE;
                if was_slow && lock(&publisher.state).newest == Some(view.revision) {
                    publisher.refresher.ask();
                }
                _previous = Some(view);
            }
        });
        let mut next = views.recv().ok();
        while let Some(view) = next {
            let _ = to_whole.send(view.clone());
            next = views.recv_timeout(PATIENCE).ok();
            if next.is_none() {
                if self.is_awaited(&view) {
                    self.publish(&view, false);
                }
                drop(view);
                next = views.recv().ok();
            }
        }
    }

    /// The diagnostics as the editor gets them, and the errors and typos among them.
    fn analyse(&self, view: &View, is_whole: bool) -> (Vec<ls_types::Diagnostic>, Vec<(Code, Span)>) {
        let is_slip = |found: &&Diagnostic| {
            found.problem.code.is_error() || matches!(found.problem.code, Code::MisspeltName | Code::WrappedRule)
        };
        let snapshot = &view.model.snapshot;
        fail_point(&snapshot.model, if is_whole { "analysis" } else { "slips" });
        let found = if is_whole { diagnostics::all(snapshot) } else { diagnostics::of_text(snapshot) };
        let slips = found.iter().filter(is_slip).map(|found| (found.problem.code, found.problem.span)).collect();
        let converter = Converter::new(view, &self.abilities);
        let shown = diagnostics::as_hints(&snapshot.model, found);
        (shown.iter().map(|found| converter.diagnostic(found)).collect(), slips)
    }

    fn publish(&self, view: &View, is_whole: bool) {
        let analysed = catch_unwind(AssertUnwindSafe(|| self.analyse(view, is_whole)));
        // After a panic, no diagnostics are better than those of an older text.
        let (found, slips) = analysed.unwrap_or_default();
        let mut state = lock(&self.state);
        let is_news = is_whole || (state.whole != view.revision && state.slips != slips);
        if state.newest != Some(view.revision) || !is_news {
            return;
        }
        state.slips = slips;
        let published = PublishDiagnosticsParams::new(view.uri.clone(), found, Some(view.version));
        let went_ahead = state.ahead.take();
        if is_whole {
            state.whole = view.revision;
            state.standing = Some((view.revision, published.clone()));
        } else {
            state.ahead = Some(published.clone());
        }
        if went_ahead.as_ref() != Some(&published) {
            self.outbox.notify::<PublishDiagnostics>(published);
        }
    }
}
