//! The one way to the client. Any thread may send, none waits, and messages leave in the order sent.

use std::io::Write;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use serde::Serialize;
use tower_lsp_server::ls_types::notification::Notification;

use super::uris::Uris;

enum Job {
    Send(String),
    Flush(mpsc::Sender<()>),
}

#[derive(Clone)]
pub struct Outbox {
    jobs: mpsc::Sender<Job>,
    pub uris: Arc<Uris>,
}

impl Outbox {
    pub fn new(mut output: impl Write + Send + 'static) -> Outbox {
        let (jobs, queue) = mpsc::channel();
        super::spawn_thread("output", move || {
            for job in queue {
                match job {
                    Job::Send(body) => {
                        let frame = format!("Content-Length: {}\r\n\r\n{body}", body.len());
                        let _ = output.write_all(frame.as_bytes()).and_then(|()| output.flush());
                    }
                    Job::Flush(done) => drop(done),
                }
            }
        });
        Outbox { jobs, uris: Arc::default() }
    }

    pub fn send(&self, message: &impl Serialize) {
        match serde_json::to_string(message) {
            Ok(body) => drop(self.jobs.send(Job::Send(self.uris.restore(body)))),
            Err(error) => log::error!("cannot write a message: {error}"),
        }
    }

    pub fn notify<N: Notification>(&self, params: N::Params) {
        #[derive(Serialize)]
        struct Message<P> {
            jsonrpc: &'static str,
            method: &'static str,
            params: P,
        }
        self.send(&Message { jsonrpc: "2.0", method: N::METHOD, params });
    }

    /// Waits until all is written, unless the client has stopped reading.
    pub fn flush(&self) {
        let (done, finished) = mpsc::channel();
        let _ = self.jobs.send(Job::Flush(done));
        let _ = finished.recv_timeout(Duration::from_secs(2));
    }
}
