//! An open document. The protocol thread only edits its rope. One thread of its own parses and hands out
//! snapshots, in order; the `Publisher` analyses the newest of them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};

use bcsl_model::Model;
use bcsl_syntax::Reader;
use bcsl_tasks::{self as tasks, Settings};
use ropey::Rope;
use tokio::sync::oneshot;
use tower_lsp_server::ls_types::{TextDocumentContentChangeEvent, Uri};

use super::abilities::Abilities;
use super::outbox::Outbox;
use super::publisher::Publisher;
use super::refresh::Refresher;
use super::text::{self, Splice};
use super::view::View;
use super::{fail_point, spawn_thread};

enum Job {
    Edit(Rope, Splice),
    Commit(Commit),
    /// A new revision of the same text, of which more has become known.
    Renew(u64),
    Look(oneshot::Sender<View>),
}

/// Ends a batch of edits.
#[derive(Clone)]
struct Commit {
    version: i32,
    revision: u64,
    settings: Arc<Settings>,
}

pub struct Document {
    uri: Uri,
    rope: Rope,
    version: i32,
    settings: Arc<Settings>,
    jobs: mpsc::Sender<Job>,
    publisher: Arc<Publisher>,
    is_closed: Arc<AtomicBool>,
}

impl Document {
    pub fn open(
        uri: Uri,
        version: i32,
        text: &str,
        settings: Arc<Settings>,
        abilities: Arc<Abilities>,
        outbox: Outbox,
        refresher: Refresher,
    ) -> Document {
        let publisher = Arc::new(Publisher::new(outbox, abilities, refresher));
        let (jobs, queue) = mpsc::channel();
        let (to_analyse, views) = mpsc::channel();
        let rope = Rope::from_str(text);
        let parser = Parser {
            uri: uri.clone(),
            rope: rope.clone(),
            reader: None,
            model: Arc::default(),
            commit: None,
            view: None,
        };
        spawn_thread("parser", move || parser.run(&queue, &to_analyse));
        let analyser = publisher.clone();
        spawn_thread("analyser", move || Publisher::run(&analyser, &views));
        let document = Document { uri, rope, version, settings, jobs, publisher, is_closed: Arc::default() };
        document.commit();
        document
    }

    fn commit(&self) {
        self.commit_as(self.publisher.next_revision());
    }

    fn commit_as(&self, revision: u64) {
        let commit = Commit { version: self.version, revision, settings: self.settings.clone() };
        let _ = self.jobs.send(Job::Commit(commit));
    }

    pub fn change(&mut self, version: i32, changes: &[TextDocumentContentChangeEvent]) {
        let unit = self.publisher.abilities.unit;
        let mut are_in_comments = true;
        for change in changes {
            let before = self.rope.clone();
            let splice = text::apply(&mut self.rope, change, unit);
            are_in_comments &= splice.is_within_comment(&before, &self.rope);
            let _ = self.jobs.send(Job::Edit(self.rope.clone(), splice));
        }
        self.version = version;
        let revision = self.publisher.next_revision();
        if are_in_comments {
            self.publisher.repeat(version, revision);
        }
        self.commit_as(revision);
    }

    pub fn settings(&self) -> Arc<Settings> {
        self.settings.clone()
    }

    /// Tells whether they differ from those before.
    pub fn configure(&mut self, settings: Settings) -> bool {
        let differs = *self.settings != settings;
        if differs {
            self.settings = settings.into();
            self.commit();
        }
        differs
    }

    /// Has the diagnostics published again, with the verdicts that were found on request.
    pub fn renew(&self) {
        let _ = self.jobs.send(Job::Renew(self.publisher.next_revision()));
    }

    /// The document as it is now, whatever edits follow.
    pub fn view(&self) -> oneshot::Receiver<View> {
        let (sender, receiver) = oneshot::channel();
        let _ = self.jobs.send(Job::Look(sender));
        receiver
    }

    /// Turns true when the document is closed, which ends the commands that are under way on it.
    pub fn closing(&self) -> Arc<AtomicBool> {
        self.is_closed.clone()
    }

    pub fn clear_diagnostics(&self) {
        self.publisher.clear(self.uri.clone());
    }
}

impl Drop for Document {
    fn drop(&mut self) {
        self.is_closed.store(true, Ordering::Relaxed);
        self.publisher.close();
    }
}

struct Parser {
    uri: Uri,
    rope: Rope,
    /// None if the rope is to be read anew: at first, after a panic, and while it is too large.
    reader: Option<Reader>,
    model: Arc<Model>,
    /// None between an edit and its commit.
    commit: Option<Commit>,
    view: Option<View>,
}

impl Parser {
    fn run(mut self, jobs: &mpsc::Receiver<Job>, to_analyse: &mpsc::Sender<View>) {
        let mut analysed = 0;
        while let Ok(first) = jobs.recv() {
            for job in [first].into_iter().chain(jobs.try_iter()) {
                self.guarded(|parser| parser.take(job));
            }
            self.guarded(|parser| {
                if let Some(view) = parser.view()
                    && view.revision != analysed
                {
                    analysed = view.revision;
                    let _ = to_analyse.send(view);
                }
            });
        }
    }

    fn guarded(&mut self, task: impl FnOnce(&mut Parser)) {
        if catch_unwind(AssertUnwindSafe(|| task(self))).is_err() {
            self.reader = None;
            self.model = Arc::default();
            self.view = None;
        }
    }

    fn too_large(&self) -> Option<Model> {
        Model::if_too_large(self.rope.len_bytes(), self.rope.len_lines())
    }

    fn take(&mut self, job: Job) {
        match job {
            Job::Edit(rope, splice) => {
                self.rope = rope;
                self.commit = None;
                if self.too_large().is_some() {
                    self.reader = None;
                }
                if let Some(reader) = &mut self.reader {
                    splice.carry_out(&self.rope, reader);
                }
            }
            Job::Commit(commit) => {
                self.commit = Some(commit);
                self.view = None;
            }
            Job::Renew(revision) => {
                if let Some(commit) = &mut self.commit {
                    commit.revision = revision;
                }
                if let Some(view) = &mut self.view {
                    view.revision = revision;
                }
            }
            Job::Look(asker) => {
                if let Some(view) = self.view() {
                    drop(asker.send(view));
                }
            }
        }
    }

    fn view(&mut self) -> Option<View> {
        let Commit { version, revision, settings } = self.commit.clone()?;
        if self.view.is_none() {
            self.model = Arc::new(self.too_large().unwrap_or_else(|| {
                let reader = self.reader.get_or_insert_with(|| Reader::new(&self.rope.to_string()));
                self.model.update(reader.lines().clone())
            }));
            fail_point(&self.model, "parsing");
            self.view = Some(View {
                model: tasks::Model::new(self.model.clone(), settings),
                uri: self.uri.clone(),
                version,
                revision,
            });
        }
        self.view.clone()
    }
}
