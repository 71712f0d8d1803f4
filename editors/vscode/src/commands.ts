import * as vscode from 'vscode';
import { GRAPH } from './graphPanel';
import { liftReport, replaceText } from './lift';
import { inert, reasonOf, troubleOf } from './page';
import { type Host, showPanel } from './panel';
import { PLOT } from './plot/panel';
import { askUntilSound } from './prompt';
import type { Results, Run } from './protocol';
import type { Report, ResultDocuments } from './results';
import { MODELS, type Progress, type Server } from './server';
import { columnBeside } from './subject';
import { lastCommit, otherFile, type Version } from './versions';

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
  { label: 'LaTeX', description: "rules, equations and tables, for a paper's supplement", to: 'latex', language: 'latex' },
  { label: 'Markdown', description: 'the same in Markdown', to: 'markdown', language: 'markdown' },
];

/** The option that mends each kind of refusal. */
const LACKING: Partial<Record<string, string>> = { 'no-rate': 'defaultRate', unbounded: 'bound' };

function tell(error: unknown): void {
  if (!(error instanceof vscode.CancellationError)) void vscode.window.showErrorMessage(`BCSL: ${inert(reasonOf(error))}`);
}

/** In a notification that can cancel it. */
async function withProgress<Outcome>(title: string, work: (progress: Progress) => Promise<Outcome>): Promise<Outcome> {
  return vscode.window.withProgress({ location: vscode.ProgressLocation.Notification, title, cancellable: true }, (bar, token) => {
    const report = (message: string): void => {
      bar.report({ message });
    };
    return work({ report, token }).catch((error: unknown) => {
      throw token.isCancellationRequested ? new vscode.CancellationError() : error;
    });
  });
}

/** The server names the option that a model lacks. It is asked for here and added to `more`, since an editor has no command line. */
async function asking<Outcome>(more: Record<string, unknown>, work: () => Promise<Outcome>): Promise<Outcome> {
  try {
    return await work();
  } catch (error) {
    const lacking = LACKING[troubleOf(error).kind ?? ''];
    if (!lacking || lacking in more) throw error;
    const validateInput = (text: string): string | undefined => (text.trim() && Number(text) >= 0 ? undefined : 'A number from 0 up');
    const answer = await vscode.window.showInputBox({ prompt: inert(reasonOf(error)), validateInput });
    if (answer === undefined) throw new vscode.CancellationError();
    more[lacking] = Number(answer);
    return asking(more, work);
  }
}

export class Commands {
  private readonly server: Server;

  constructor(
    private readonly host: Host,
    private readonly results: ResultDocuments,
  ) {
    this.server = host.server;
  }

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
      compareWithLastCommit: place => this.compare(place, lastCommit(this.server)),
      compareWith: place => this.compareWithFile(place),
      showLifted: place => this.showLifted(place, false),
      showLiftedMerging: place => this.showLifted(place, true),
      applyLift: place => this.applyLift(place, false),
      applyLiftMerging: place => this.applyLift(place, true),
      verifyProperties: place => this.verify(place, undefined),
      verifyProperty: place => this.verify(place, place.position.line + 1),
      showPlot: place => {
        showPanel(PLOT, this.host, place.uri);
      },
      showGraph: place => {
        showPanel(GRAPH, this.host, place.uri);
      },
    };
    const ofLens = vscode.commands.registerCommand('bcsl.plotScenario', ({ uri, scenario }: { uri: string; scenario: string[] }) => {
      showPanel(PLOT, this.host, vscode.Uri.parse(uri), { view: 'course', scenarios: scenario, chosen: [], filter: '' });
    });
    const ofPlaces = Object.entries(commands).map(([name, command]) =>
      // The link in a hover passes its document and line.
      vscode.commands.registerCommand(`bcsl.${name}`, async (uri: unknown, line: unknown) => {
        try {
          const isLink = typeof uri === 'string' && typeof line === 'number';
          await command(isLink ? { uri: vscode.Uri.parse(uri), position: new vscode.Position(line, 0) } : currentPlace());
        } catch (error) {
          tell(error);
        }
      }),
    );
    return [ofLens, ...ofPlaces];
  }

  private run<Name extends keyof Results>(name: Name, model: vscode.Uri, more: object, progress: Progress): Promise<Results[Name]> {
    return this.server.run(name, { uri: model.toString(), ...more }, progress);
  }

  /** `more` takes the options that the user is asked for, if there may be any. */
  private show({ uri }: Place, activity: string, report: Report, more?: Record<string, unknown>): Promise<void> {
    return this.results.show(uri, report, work => {
      const attempt = (): Promise<void> => withProgress(activity, work);
      return (more ? asking(more, attempt) : attempt()).catch(tell);
    });
  }

  private showText(place: Place, name: 'desugar' | 'reduce', title: string): Promise<void> {
    const write: Report['write'] = async (model, _, progress) => (await this.run(name, model, {}, progress)).text;
    return this.show(place, 'Reading the model', { title, hasLinks: false, write });
  }

  private showReactions(place: Place, isFolded: boolean): Promise<void> {
    const write: Report['write'] = async (model, line, progress) => {
      const request = { position: { line: line - 1, character: 0 }, folded: isFolded };
      const { rule, summary, reactions, folded, fluxes } = await this.run('reactions', model, request, progress);
      const rows = (folded ?? reactions).map((reaction, place) => (fluxes[place] ? `${reaction} @ ${fluxes[place]}` : reaction));
      return `${commented(`Line ${line}: ${rule}\n${summary}`)}${rows.join('\n')}\n`;
    };
    const action = isFolded
      ? { title: 'Show as plain BCSL', command: 'bcsl.showReactions' }
      : { title: 'Fold repeats and mark changes', command: 'bcsl.showFoldedReactions' };
    return this.show(place, 'Listing reactions', { title: 'reactions', hasLinks: true, line: place.position.line + 1, write, actions: [action] });
  }

  private showLifted(place: Place, mergeConstants: boolean): Promise<void> {
    const write: Report['write'] = async (model, _, progress) => liftReport(await this.run('lift', model, { mergeConstants }, progress));
    const apply = { title: 'Apply to the model', command: mergeConstants ? 'bcsl.applyLiftMerging' : 'bcsl.applyLift', usesResult: true };
    const other = mergeConstants
      ? { title: 'Keep all constants apart', command: 'bcsl.showLifted' }
      : { title: 'Take constants of equal value for one', command: 'bcsl.showLiftedMerging' };
    return this.show(place, 'Lifting', { title: 'lifted', hasLinks: false, write, actions: [apply, other] });
  }

  private applyLift({ uri }: Place, mergeConstants: boolean): Promise<void> {
    return replaceText(uri, async () => (await withProgress('Lifting', progress => this.run('lift', uri, { mergeConstants }, progress))).text);
  }

  private compare(place: Place, against: Version): Promise<void> {
    const write: Report['write'] = async (model, _, progress) => {
      const { verdict, sentences, notes } = await this.run('diff', model, against.request(), progress);
      return commented([`Compared with ${against.name}: ${verdict}`, ...notes].join('\n')) + sentences.map(sentence => `\n${sentence}`).join('') + '\n';
    };
    return this.show(place, 'Comparing', { title: 'changes', hasLinks: true, write, against });
  }

  private async compareWithFile(place: Place): Promise<void> {
    const filters = { 'Models and SBML': ['bcsl', 'bcs', 'model', 'txt', 'xml', 'sbml', 'omex'] };
    const defaultUri = place.uri.scheme === 'file' ? vscode.Uri.joinPath(place.uri, '..') : undefined;
    const [file] = (await vscode.window.showOpenDialog({ title: 'Compare with which older model?', openLabel: 'Compare', defaultUri, filters })) ?? [];
    if (file) await this.compare(place, otherFile(file));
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
    const write: Report['write'] = async (model, _, progress) => {
      const answer = await this.run('reach', model, { query }, progress);
      return commented(`${answer.query}: ${answer.verdict} (method: ${answer.method})\n${answer.reason}`) + pathText(answer.runs);
    };
    await this.show(place, 'Checking reachability', { title: 'reachability', hasLinks: true, write });
  }

  private async exploreStates(place: Place): Promise<void> {
    const bound = await vscode.window.showInputBox({
      prompt: 'At most how many copies of one species? Leave this empty for no bound',
      validateInput: text => (/^\s*\d{0,15}\s*$/.test(text) ? undefined : 'A whole number, or nothing'),
    });
    if (bound === undefined) return;
    const options = bound.trim() ? { bound: Number(bound) } : {};
    const write: Report['write'] = async (model, _, progress) => commented((await this.run('states', model, options, progress)).summary);
    await this.show(place, 'Exploring the state space', { title: 'states', hasLinks: true, write });
  }

  /** Without a line, all properties. */
  private verify(place: Place, only: number | undefined): Promise<void> {
    const more = {};
    const write: Report['write'] = async (model, present, progress) => {
      const verdicts = await this.run('verify', model, { ...more, line: only && present }, progress);
      const texts = verdicts.map(({ name, line, property, summary, reason, runs }) =>
        commented(`Line ${line ?? ''}: ${name ? `${name}: ` : ''}${property}\n${summary}. ${reason}`) + pathText(runs));
      return texts.join('\n');
    };
    return this.show(place, 'Verifying', { title: 'properties', hasLinks: true, line: only, write }, more);
  }

  private async export(place: Place, target: (typeof TARGETS)[number] | undefined): Promise<void> {
    if (!target) return;
    const more = { to: target.to };
    const { text, notes } = await asking(more, () => withProgress('Exporting', progress => this.run('export', place.uri, more, progress)));
    const document = await vscode.workspace.openTextDocument({ language: target.language, content: text });
    await vscode.window.showTextDocument(document, columnBeside(place.uri));
    if (notes.length > 0) void vscode.window.showWarningMessage(`Exported, but ${inert(notes.join('; '))}.`);
  }
}
