import * as vscode from 'vscode';
import { DidChangeConfigurationNotification, ErrorCodes, ExecuteCommandRequest, LanguageClient, LSPErrorCodes, ResponseError, State, WorkDoneProgress, type Middleware } from 'vscode-languageclient/node';
import { commandLink } from './links';
import { locateServer } from './locate';
import type { Results } from './protocol';

export const EXPLAIN_SCHEME = 'bcsl-explain';
export const MODELS = ['file', 'untitled'].map(scheme => ({ language: 'bcsl', scheme }));

const STOPPED = 'the server has stopped; if it does not come back, try "BCSL: Restart Server"';
const LOST_CONNECTION: number[] = [ErrorCodes.MessageWriteError, ErrorCodes.MessageReadError, ErrorCodes.PendingResponseRejected, ErrorCodes.ConnectionInactive];

/** Links a hover that counts reactions to the list of them all. The server's own text stays untrusted. */
const middleware: Middleware = {
  async provideHover(document, position, token, next) {
    const hover = await next(document, position, token);
    if (hover?.contents.some(part => part instanceof vscode.MarkdownString && /^This rule .* reaction/m.test(part.value))) {
      const link = new vscode.MarkdownString(`[Show all reactions](${commandLink('bcsl.showReactions', document.uri.toString(), position.line)})`);
      link.isTrusted = { enabledCommands: ['bcsl.showReactions'] };
      // First, since the end of a long hover is out of sight.
      hover.contents.unshift(link);
    }
    return hover;
  },
  // The server reads the settings from disk, so its places would miss in a text that is not saved.
  async provideRenameEdits(document, position, name, token, next) {
    const edit = await next(document, position, name, token);
    const unsaved = vscode.workspace.textDocuments.find(other => other !== document && other.isDirty && edit?.has(other.uri));
    if (unsaved) throw new Error('bcsl.toml has this name too; save it first');
    return edit;
  },
  // The server's lens runs its own command, whose result nobody would see.
  async provideCodeLenses(document, token, next) {
    const lenses = await next(document, token);
    for (const { command, range } of lenses ?? []) {
      if (command?.command === 'bcsl.simulate') command.command = 'bcsl.plotScenario';
      else if (command) Object.assign(command, { command: 'bcsl.verifyProperty', arguments: [document.uri.toString(), range.start.line] });
    }
    return lenses;
  },
};

/** The running language server, and the status item that shows how it is. */
export class Server implements vscode.Disposable {
  /** Not until a model is opened. */
  isWanted = false;
  private client: LanguageClient | undefined;
  private starting: Promise<void> = Promise.resolve();
  private readonly output = vscode.window.createOutputChannel('BCSL');
  private readonly status = vscode.window.createStatusBarItem('bcsl.status', vscode.StatusBarAlignment.Left);
  private readonly started = new vscode.EventEmitter<void>();
  /** Also after a crash, when the client starts it again. */
  readonly onDidStart = this.started.event;

  constructor(private readonly extension: vscode.Uri) {
    this.status.name = 'BCSL server';
    this.status.command = 'bcsl.restart';
  }

  /** Starts the server, after stopping one that runs. */
  restart(): Promise<void> {
    this.isWanted = true;
    this.starting = this.starting.then(() => this.stop()).then(() => this.start());
    return this.starting;
  }

  private async start(): Promise<void> {
    try {
      const command = locateServer(this.extension);
      const client = new LanguageClient('bcsl', 'BCSL', { command, args: ['lsp'] }, {
        documentSelector: MODELS,
        outputChannel: this.output,
        initializationOptions: { explainScheme: EXPLAIN_SCHEME },
        middleware,
      });
      client.onDidChangeState(({ newState }) => {
        if (newState === State.Running) this.show('check', `${command} is running`);
        else if (newState === State.Starting) this.show('loading~spin', 'The server is starting');
        else this.show('error', 'The server has stopped');
        // The documents are sent to it before this ends.
        if (newState === State.Running) void client.start().then(() => { this.started.fire(); }, () => undefined);
      });
      this.client = client;
      await client.start();
    } catch (error) {
      const message = error instanceof Error ? error.message : String(error);
      this.show('error', message);
      void vscode.window.showErrorMessage(message, 'Open Settings').then(chosen => {
        if (chosen) void vscode.commands.executeCommand('workbench.action.openSettings', 'bcsl.server.path');
      });
    }
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    // A server that has crashed or hangs cannot be stopped politely, and need not be.
    await client?.dispose().catch(() => undefined);
  }

  async settingsChanged(change: vscode.ConfigurationChangeEvent): Promise<void> {
    if (change.affectsConfiguration('bcsl.server.path')) await this.restart();
    // The server then asks for them.
    else if (change.affectsConfiguration('bcsl')) await this.client?.sendNotification(DidChangeConfigurationNotification.type, { settings: null });
  }

  private show(icon: string, tooltip: string): void {
    this.status.text = `$(${icon}) BCSL`;
    this.status.tooltip = `${tooltip}. Click to restart.`;
    this.status.show();
  }

  async run<Name extends keyof Results>(name: Name, parameters: object, progress?: Progress): Promise<Results[Name]> {
    await this.starting;
    const client = this.client;
    if (!client?.isRunning()) throw new Error(STOPPED);
    try {
      return (await send(client, { command: `bcsl.${name}`, arguments: [parameters] }, progress)) as Results[Name];
    } catch (error) {
      if (!(error instanceof ResponseError) || LOST_CONNECTION.includes(error.code)) throw new Error(STOPPED, { cause: error });
      // The server ends a command whose document is closed. Asked again, it reads the file.
      if (error.code === LSPErrorCodes.RequestCancelled && !progress?.token.isCancellationRequested) return this.run(name, parameters, progress);
      throw error;
    }
  }

  dispose(): void {
    this.started.dispose();
    this.output.dispose();
    this.status.dispose();
  }
}

export interface Progress {
  report: (message: string) => void;
  token: vscode.CancellationToken;
}

let requests = 0;

async function send(client: LanguageClient, params: { command: string; arguments: object[] }, progress?: Progress): Promise<unknown> {
  const workDoneToken = `bcsl-command-${++requests}`;
  const listener = client.onProgress(WorkDoneProgress.type, workDoneToken, update => {
    if (update.message) progress?.report(update.message);
  });
  try {
    return await client.sendRequest(ExecuteCommandRequest.type, { ...params, workDoneToken }, progress?.token);
  } finally {
    listener.dispose();
  }
}
