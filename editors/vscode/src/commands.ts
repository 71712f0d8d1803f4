import * as vscode from 'vscode';
import { ResponseError } from 'vscode-languageclient/node';
import { GraphPanel } from './graphPanel';
import { inert, reasonOf } from './page';
import { PlotPanel } from './plotPanel';
import { askUntilSound } from './prompt';
import type { Results, Run } from './protocol';
import { columnBeside, type ResultDocuments } from './results';
import { MODELS, type Server } from './server';

interface Place {
  uri: vscode.Uri;
  position: vscode.Position;
}

/** The model that has the focus; or one in view, if a result or the graph has it. */
function currentPlace(): Place {
  const editors = [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors];
  const editor = editors.find(candidate => candidate && vscode.languages.match(MODELS, candidate.document) > 0);
  if (!editor) throw new Error('open a model first');
  return { uri: editor.document.uri, position: editor.selection.active };
}

function commented(text: string): string {
  return text.replace(/^/gm, '// ') + '\n';
}

function pathText(runs: Run[]): string {
  return runs.map(run => `\n// ${run.title}\n${run.folded}\n`).join('');
}

const TARGETS = [
  { label: 'eBCSgen', to: 'ebcsgen', language: 'bcsl' },
  { label: 'SBML', description: 'for COPASI, Tellurium and BioModels', to: 'sbml', language: 'xml' },
  { label: 'PRISM model', description: 'for PRISM and Storm', to: 'prism', language: 'plaintext' },
  { label: 'PRISM properties', to: 'prism-properties', language: 'plaintext' },
];

/** The option that mends each kind of refusal. */
const LACKING: Partial<Record<string, string>> = { 'no-rate': 'defaultRate', unbounded: 'bound' };

export class Commands {
  constructor(
    private readonly server: Server,
    private readonly results: ResultDocuments,
    private readonly extension: vscode.Uri,
  ) {}

  register(): vscode.Disposable[] {
    const commands: Record<string, (place: Place) => Promise<void> | void> = {
      showReactions: place => this.showReactions(place, false),
      showFoldedReactions: place => this.showReactions(place, true),
      showDesugared: place => this.showText(place, 'desugar', 'desugared'),
      showReduced: place => this.showText(place, 'reduce', 'reduced'),
      checkReachability: place => this.checkReachability(place),
      exploreStates: place => this.exploreStates(place),
      exportForEbcsgen: place => this.export(place, TARGETS[0]),
      exportModel: async place => this.export(place, await vscode.window.showQuickPick(TARGETS, { placeHolder: 'Export for which tool?' })),
      verifyProperties: place => this.verify(place, {}),
      verifyProperty: place => this.verify(place, { line: place.position.line + 1 }),
      showPlot: place => {
        PlotPanel.show(this.server, this.extension, place.uri);
      },
      showGraph: place => {
        GraphPanel.show(this.server, this.extension, place.uri);
      },
    };
    return Object.entries(commands).map(([name, command]) =>
      // The link in a hover passes its document and line.
      vscode.commands.registerCommand(`bcsl.${name}`, async (uri: unknown, line: unknown) => {
        try {
          const isLink = typeof uri === 'string' && typeof line === 'number';
          await command(isLink ? { uri: vscode.Uri.parse(uri), position: new vscode.Position(line, 0) } : currentPlace());
        } catch (error) {
          if (error instanceof vscode.CancellationError) return;
          void vscode.window.showErrorMessage(`BCSL: ${inert(reasonOf(error))}`);
        }
      }),
    );
  }

  private async run<Name extends keyof Results>(name: Name, title: string, { uri, position }: Place, more?: object): Promise<Results[Name]> {
    const parameters = { uri: uri.toString(), position: { line: position.line, character: position.character }, ...more };
    return vscode.window.withProgress({ location: vscode.ProgressLocation.Notification, title, cancellable: true }, (bar, token) => {
      const report = (message: string): void => {
        bar.report({ message });
      };
      return this.server.run(name, parameters, { report, token }).catch((error: unknown) => {
        throw token.isCancellationRequested ? new vscode.CancellationError() : error;
      });
    });
  }

  private async showText(place: Place, name: 'desugar' | 'reduce', title: string): Promise<void> {
    await this.results.show(place.uri, title, (await this.run(name, 'Reading the model', place)).text, { links: false });
  }

  private async showReactions(place: Place, isFolded: boolean): Promise<void> {
    const { line, rule, summary, reactions, folded } = await this.run('reactions', 'Listing reactions', place, { folded: isFolded });
    const otherForm = isFolded
      ? { title: 'Show as plain BCSL', command: 'bcsl.showReactions' }
      : { title: 'Fold repeats and mark changes', command: 'bcsl.showFoldedReactions' };
    const action = { ...otherForm, arguments: [place.uri.toString(), line - 1] };
    const text = `${commented(`Line ${line}: ${rule}\n${summary}`)}${(folded ?? reactions).join('\n')}\n`;
    await this.results.show(place.uri, 'reactions', text, { links: true, action });
  }

  private async checkReachability(place: Place): Promise<void> {
    const document = await vscode.workspace.openTextDocument(place.uri);
    const complex = /[\p{L}_?](?:[\p{L}\p{M}\p{N}_.:?]|\{[^{}]*\}|\([^()]*\))*::[\p{L}\p{M}\p{N}_?]+/u;
    const atCursor = [...document.lineAt(place.position.line).text.matchAll(new RegExp(complex, 'gu'))].find(
      match => match.index <= place.position.character && place.position.character <= match.index + match[0].length,
    );
    const prompt = "Which complex? Sites may be left out. Or a sum that must be there at once, or an observable's name";
    // A search of one state tells at once whether the query can be read.
    const check = (typed: string): Promise<string | undefined> =>
      this.server.run('reach', { uri: place.uri.toString(), query: typed, maxStates: 1 }).then(() => undefined, (error: unknown) => inert(reasonOf(error)));
    const query = await askUntilSound({ prompt, value: atCursor?.[0] ?? '', placeholder: 'ERK(Thr{p})::cyt' }, check);
    if (!query) return;
    const answer = await this.run('reach', 'Checking reachability', place, { query });
    const heading = commented(`${answer.query}: ${answer.verdict} (method: ${answer.method})\n${answer.reason}`);
    await this.results.show(place.uri, 'reachability', heading + pathText(answer.runs), { links: true });
  }

  private async exploreStates(place: Place): Promise<void> {
    const bound = await vscode.window.showInputBox({
      prompt: 'At most how many copies of one species? Leave this empty for no bound',
      validateInput: text => (/^\s*\d{0,15}\s*$/.test(text) ? undefined : 'A whole number, or nothing'),
    });
    if (bound === undefined) return;
    const { summary } = await this.run('states', 'Exploring the state space', place, bound.trim() ? { bound: Number(bound) } : {});
    await this.results.show(place.uri, 'states', commented(summary), { links: true });
  }

  /** The server names the option that a model lacks. It is asked for here, since an editor has no command line. */
  private async runAsking<Name extends keyof Results>(name: Name, title: string, place: Place, more: object): Promise<Results[Name]> {
    try {
      return await this.run(name, title, place, more);
    } catch (error) {
      const kind = error instanceof ResponseError ? (error.data as { kind?: string } | undefined)?.kind : undefined;
      const lacking = LACKING[kind ?? ''];
      if (!lacking || lacking in more) throw error;
      const validateInput = (text: string): string | undefined => (text.trim() && Number(text) >= 0 ? undefined : 'A number from 0 up');
      const answer = await vscode.window.showInputBox({ prompt: inert(reasonOf(error)), validateInput });
      if (answer === undefined) throw new vscode.CancellationError();
      return this.runAsking(name, title, place, { ...more, [lacking]: Number(answer) });
    }
  }

  private async verify(place: Place, which: object): Promise<void> {
    const verdicts = await this.runAsking('verify', 'Verifying', place, which);
    const texts = verdicts.map(({ name, line, property, summary, reason, runs }) =>
      commented(`Line ${line ?? ''}: ${name ? `${name}: ` : ''}${property}\n${summary}. ${reason}`) + pathText(runs));
    await this.results.show(place.uri, 'properties', texts.join('\n'), { links: true });
  }

  private async export(place: Place, target: (typeof TARGETS)[number] | undefined): Promise<void> {
    if (!target) return;
    const { text, notes } = await this.runAsking('export', 'Exporting', place, { to: target.to });
    const document = await vscode.workspace.openTextDocument({ language: target.language, content: text });
    await vscode.window.showTextDocument(document, columnBeside(place.uri));
    if (notes.length > 0) void vscode.window.showWarningMessage(`Exported, but ${inert(notes.join('; '))}.`);
  }
}
