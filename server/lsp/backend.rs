//! The protocol's handlers. Each does what depends on the order of messages before its first `await`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use bcsl_ide::explain::Manual;
use bcsl_tasks::{Context, FILE_NAME, Settings, SettingsFile};
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer};

use super::abilities::Abilities;
use super::configuration::{Configuration, file_path};
use super::convert::Converter;
use super::document::Document;
use super::outbox::Outbox;
use super::progress::Tasks;
use super::refresh::Refresher;
use super::requests::Ticket;
use super::unopened::Unopened;
use super::view::View;
use super::{commands, fail_point, lock};

/// Not every editor watches files, and none watches the folders above its workspace.
const SETTINGS_LOOK_EVERY: Duration = Duration::from_secs(1);

type PendingView = tokio::sync::oneshot::Receiver<View>;

#[derive(Default)]
struct State {
    abilities: Arc<Abilities>,
    configuration: Configuration,
    documents: BTreeMap<Uri, Document>,
}

impl State {
    fn reconfigure(&mut self, client: &Client, outbox: &Outbox) {
        let mut changed = false;
        for (uri, document) in &mut self.documents {
            changed |= document.configure(self.configuration.for_document(uri, outbox));
        }
        if changed {
            Refresher::new(client.clone(), self.abilities.clone()).ask();
        }
    }
}

/// Until the server ends. The files are read off the protocol thread, since a disk may be slow.
async fn follow_settings(state: Weak<Mutex<State>>, client: Client, outbox: Outbox) {
    loop {
        tokio::time::sleep(SETTINGS_LOOK_EVERY).await;
        let Some(state) = state.upgrade() else { return };
        let mut known = Vec::new();
        {
            let State { documents, configuration, .. } = &*lock(&state);
            for (uri, document) in documents {
                known.extend(configuration.folder_of(uri).map(|folder| (folder, document.settings())));
            }
        }
        let is_stale = |(folder, settings): &(PathBuf, Arc<Settings>)| {
            SettingsFile::nearest(folder).ok().flatten().as_ref() != settings.file()
        };
        let Ok(has_changed) = tokio::task::spawn_blocking(move || known.iter().any(is_stale)).await else { return };
        if has_changed {
            lock(&state).reconfigure(&client, &outbox);
        }
    }
}

pub struct Backend {
    client: Client,
    outbox: Outbox,
    manual: Manual,
    state: Arc<Mutex<State>>,
    tasks: Tasks,
    unopened: Arc<Unopened>,
}

impl Backend {
    pub fn new(client: Client, outbox: Outbox, manual: Manual) -> Backend {
        Backend { client, outbox, manual, state: Arc::default(), tasks: Tasks::default(), unopened: Arc::default() }
    }

    fn abilities(&self) -> Arc<Abilities> {
        lock(&self.state).abilities.clone()
    }

    fn view(&self, uri: &Uri) -> Option<PendingView> {
        lock(&self.state).documents.get(uri).map(Document::view)
    }

    async fn compute<T: Send + 'static>(
        &self,
        view: PendingView,
        task: impl FnOnce(&Converter) -> T + Send + 'static,
    ) -> Result<T> {
        let view = view.await.map_err(|_| Error::internal_error())?;
        let abilities = self.abilities();
        let work = tokio::task::spawn_blocking(move || {
            fail_point(&view.model.snapshot.model, "a request");
            task(&Converter::new(&view, &abilities))
        });
        work.await.map_err(|_| Error::internal_error())
    }

    /// There is nothing to say about a document that is not open.
    async fn ask<T: Send + 'static>(
        &self,
        document: TextDocumentIdentifier,
        task: impl FnOnce(&Converter) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        let Some(view) = self.view(&document.uri) else { return Ok(None) };
        self.compute(view, task).await
    }

    async fn ask_at<T: Send + 'static>(
        &self,
        at: TextDocumentPositionParams,
        task: impl FnOnce(&Converter, Position) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.ask(at.text_document, move |document| task(document, at.position)).await
    }

    fn reconfigure(&self) {
        lock(&self.state).reconfigure(&self.client, &self.outbox);
    }

    async fn read_unopened(&self, uri: Uri) -> Result<PendingView> {
        let settings = lock(&self.state).configuration.for_document(&uri, &self.outbox);
        let unopened = self.unopened.clone();
        let reading = tokio::task::spawn_blocking(move || unopened.view(uri, settings));
        let (sender, view) = tokio::sync::oneshot::channel();
        drop(sender.send(reading.await.map_err(|_| Error::internal_error())??));
        Ok(view)
    }

    /// A verdict stays on its line until the next edit.
    fn show_verdicts(&self, uri: &Uri) {
        let state = lock(&self.state);
        if let Some(document) = state.documents.get(uri) {
            document.renew();
            Refresher::new(self.client.clone(), state.abilities.clone()).ask();
        }
    }

    fn take_settings(&self, settings: Value) {
        lock(&self.state).configuration.set_client(settings, &self.outbox);
        self.reconfigure();
    }

    async fn fetch_settings(&self) {
        if !self.abilities().serves_configuration {
            return;
        }
        let section = ConfigurationItem { scope_uri: None, section: Some("bcsl".into()) };
        let Ok(answer) = self.client.configuration(vec![section]).await else { return };
        for settings in answer {
            if !settings.is_null() {
                self.take_settings(settings);
            }
        }
    }

    async fn apply_action(&self, action: Value) -> Result<()> {
        let unfit = || Error::invalid_params("this command takes the argument that came with it");
        let edit = self
            .code_action_resolve(serde_json::from_value(action).map_err(|_| unfit())?)
            .await?
            .edit
            .ok_or_else(unfit)?;
        let client = self.client.clone();
        // Spawned, because the library panics if an answer comes that nobody waits for any more.
        let applying = tokio::spawn(async move { client.apply_edit(edit).await });
        applying.await.map_err(|_| Error::internal_error())?.map(drop)
    }

    /// `token` is for the progress, if the client has sent one along.
    async fn run_on_document(&self, name: &str, arguments: Value, token: Option<ProgressToken>) -> Result<Value> {
        let Some(command) = commands::COMMANDS.iter().find(|command| command.name == name) else {
            return Err(Error::invalid_params(format!("there is no command `{name}`")));
        };
        let unfit = |error| Error::invalid_params(format!("`{name}` takes one object with a `uri`: {error}"));
        let arguments: commands::Arguments = serde_json::from_value(arguments).map_err(unfit)?;
        let uri = arguments.uri.clone();
        self.reconfigure();
        let open = lock(&self.state).documents.get(&uri).map(|document| (document.view(), document.closing()));
        let (view, closing) = match open {
            Some(open) => open,
            None => (self.read_unopened(uri.clone()).await?, Arc::default()),
        };
        let token = match token {
            None if self.abilities().shows_progress && !arguments.quiet && command.progress.is_some() => {
                self.tasks.new_token(&self.client).await
            }
            given => given,
        };
        let (title, unit) = command.progress.unwrap_or(commands::READING);
        let task = self.tasks.begin(token, title, closing, &self.outbox);
        let monitor = Box::new(task.monitor(unit));
        let answer = move |document: &Converter| {
            // One core is left to the diagnostics.
            let mut context = Context::on(bcsl_base::threads::cores() - 1);
            context.monitor = monitor;
            (command.run)(&mut commands::Call { arguments: &arguments, document, context, one_of_several: None })
        };
        let result = self.compute(view, answer).await?;
        if name == commands::VERIFY {
            self.show_verdicts(&uri);
        }
        if task.is_cancelled() { Err(Error::request_cancelled()) } else { result }
    }

    pub async fn cancel_progress(&self, params: WorkDoneProgressCancelParams) {
        self.tasks.cancel(&params.token);
    }
}

impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let mut state = lock(&self.state);
        state.abilities = Abilities::of(&params).into();
        #[expect(deprecated, reason = "older clients send only this")]
        let root = params.workspace_folders.iter().flatten().map(|folder| &folder.uri).chain(&params.root_uri).next();
        state.configuration.root = root.and_then(file_path);
        state.configuration.start(params.initialization_options.unwrap_or_default(), &self.outbox);
        log::info!("serving with {:?}", state.abilities);
        super::capabilities::offer(&state.abilities).map_err(|_| Error::internal_error())
    }

    async fn initialized(&self, _: InitializedParams) {
        if self.abilities().watches_files {
            let watchers = json!({"watchers": [{"globPattern": format!("**/{FILE_NAME}")}]});
            let registration = Registration {
                id: FILE_NAME.into(),
                method: "workspace/didChangeWatchedFiles".into(),
                register_options: Some(watchers),
            };
            let client = self.client.clone();
            tokio::spawn(async move { client.register_capability(vec![registration]).await });
        }
        tokio::spawn(follow_settings(Arc::downgrade(&self.state), self.client.clone(), self.outbox.clone()));
        self.fetch_settings().await;
    }

    async fn shutdown(&self) -> Result<()> {
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        let TextDocumentItem { uri, version, text, .. } = params.text_document;
        let mut state = lock(&self.state);
        state.documents.remove(&uri);
        let settings = state.configuration.for_document(&uri, &self.outbox).into();
        let document = Document::open(
            uri.clone(),
            version,
            &text,
            settings,
            state.abilities.clone(),
            self.outbox.clone(),
            Refresher::new(self.client.clone(), state.abilities.clone()),
        );
        state.documents.insert(uri, document);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        match lock(&self.state).documents.get_mut(&params.text_document.uri) {
            Some(document) => document.change(params.text_document.version, &params.content_changes),
            None => log::warn!("a change came for {}, which is not open", params.text_document.uri.as_str()),
        }
    }

    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        self.reconfigure();
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        if let Some(document) = lock(&self.state).documents.remove(&params.text_document.uri) {
            document.clear_diagnostics();
        }
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        if params.settings.get("bcsl").is_some() {
            self.take_settings(params.settings);
        } else {
            self.fetch_settings().await;
        }
    }

    async fn did_change_watched_files(&self, _: DidChangeWatchedFilesParams) {
        self.reconfigure();
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.ask_at(params.text_document_position_params, |document, at| document.hover(at)).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.ask_at(params.text_document_position, |document, at| document.completion(at)).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.ask_at(params.text_document_position_params, |document, at| document.signature_help(at)).await
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        self.ask_at(params.text_document_position_params, |document, at| document.definition(at)).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        self.ask_at(params.text_document_position, move |document, at| {
            document.references(at, params.context.include_declaration)
        })
        .await
    }

    async fn document_highlight(&self, params: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        self.ask_at(params.text_document_position_params, |document, at| document.highlights(at)).await
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        self.ask(params.text_document, |document| document.document_symbols()).await
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<WorkspaceSymbolResponse>> {
        let views: Vec<_> = lock(&self.state).documents.values().map(Document::view).collect();
        let mut symbols = Vec::new();
        for view in views {
            let query = params.query.clone();
            symbols.extend(self.compute(view, move |document| document.workspace_symbols(&query)).await?);
        }
        Ok(Some(WorkspaceSymbolResponse::Flat(symbols)))
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.ask(params.text_document, |document| document.folding_ranges()).await
    }

    async fn document_link(&self, params: DocumentLinkParams) -> Result<Option<Vec<DocumentLink>>> {
        self.ask(params.text_document, |document| document.links()).await
    }

    async fn selection_range(&self, params: SelectionRangeParams) -> Result<Option<Vec<SelectionRange>>> {
        self.ask(params.text_document, move |document| document.selection_ranges(&params.positions)).await
    }

    async fn prepare_rename(&self, params: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        self.ask_at(params, |document, at| document.prepare_rename(at)).await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        self.ask_at(params.text_document_position, move |document, at| document.rename(at, &params.new_name))
            .await?
            .transpose()
    }

    async fn semantic_tokens_full(&self, params: SemanticTokensParams) -> Result<Option<SemanticTokensResult>> {
        self.ask(params.text_document, |document| Some(document.tokens(None).into())).await
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        self.ask(params.text_document, move |document| Some(document.tokens(Some(params.range)).into())).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.ask(params.text_document, move |document| document.inlay_hints(params.range)).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.ask(params.text_document, |document| Some(document.code_lenses())).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.ask(params.text_document, |document| document.format(None)).await
    }

    async fn range_formatting(&self, params: DocumentRangeFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.ask(params.text_document, move |document| document.format(Some(params.range))).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.ask(params.text_document, move |document| document.code_actions(params.range, params.context.only)).await
    }

    async fn code_action_resolve(&self, action: CodeAction) -> Result<CodeAction> {
        let Some(ticket) = action.data.clone().and_then(|data| serde_json::from_value::<Ticket>(data).ok()) else {
            return Ok(action);
        };
        let view = self.view(&ticket.uri).ok_or_else(Error::content_modified)?;
        self.compute(view, move |document| document.resolve_action(action, &ticket)).await?
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        let arguments = params.arguments.into_iter().next().unwrap_or_default();
        match params.command.as_str() {
            commands::EXPLAIN => commands::explain(self.manual, &arguments).map(Some),
            commands::IMPORT => {
                let work = tokio::task::spawn_blocking(move || commands::import(&arguments));
                work.await.map_err(|_| Error::internal_error())?.map(Some)
            }
            commands::APPLY_ACTION => self.apply_action(arguments).await.map(|()| None),
            name => {
                self.run_on_document(name, arguments, params.work_done_progress_params.work_done_token).await.map(Some)
            }
        }
    }
}
