//! Asks the editor to fetch its inlay hints and code lenses again. Any thread may.

use std::sync::Arc;

use tokio::runtime::Handle;
use tower_lsp_server::Client;

use super::abilities::Abilities;

pub struct Refresher {
    client: Client,
    runtime: Handle,
    abilities: Arc<Abilities>,
}

impl Refresher {
    /// On a thread of the runtime.
    pub fn new(client: Client, abilities: Arc<Abilities>) -> Refresher {
        Refresher { client, runtime: Handle::current(), abilities }
    }

    pub fn ask(&self) {
        if self.abilities.refreshes_hints {
            let client = self.client.clone();
            self.runtime.spawn(async move { client.inlay_hint_refresh().await });
        }
        if self.abilities.refreshes_lenses {
            let client = self.client.clone();
            self.runtime.spawn(async move { client.code_lens_refresh().await });
        }
    }
}
