/** The rule graph of one model, beside it. Its page keeps the layout. */
import * as vscode from 'vscode';
import { agentAt, drawable, isTooLarge } from './focus';
import { save } from './page';
import type { Content, Frame, Host, Kind, Saved } from './panel';
import type { FromGraph, Graph, Picture, ShownGraph } from './protocol';
import { Standing } from './standing';

const REDRAW_DELAY_MS = 250;

class GraphPanel implements Content {
  private readonly graph: Standing<null, Graph>;
  private focus: string | undefined;
  /** Laying it out takes time, so it is made anew only for another graph or focus. */
  private drawn: { graph: Graph; focus: string | undefined; picture: Picture } | undefined;
  private timer: NodeJS.Timeout | undefined;
  private readonly listener: vscode.Disposable;

  constructor(
    { server }: Host,
    private readonly frame: Frame,
  ) {
    const ask = async (): Promise<Graph> => {
      const graph = await server.run('graph', { uri: frame.subject.uri.toString() });
      // Without that line, nobody knows which rules are dead.
      if (graph.error && this.graph.last) throw new Error(graph.error.message);
      return graph;
    };
    this.graph = new Standing(ask, () => { this.draw(); });
    this.listener = vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
      if (frame.subject.is(textEditor.document.uri)) this.draw();
    });
  }

  update(): void {
    const question = { inputs: this.frame.subject.inputs, request: null };
    this.graph.note(question);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => { this.graph.pose(question); }, this.graph.last ? REDRAW_DELAY_MS : 0);
    this.draw();
  }

  forgetFailures(): void {
    this.graph.forgetFailure();
  }

  private followCursor(graph: Graph): void {
    const editor = vscode.window.visibleTextEditors.find(({ document }) => this.frame.subject.is(document.uri));
    if (!editor || !isTooLarge(graph)) return;
    const { document, selection } = editor;
    const word = document.getWordRangeAtPosition(selection.active);
    this.focus = agentAt(graph, word ? document.getText(word) : '', selection.active.line + 1) ?? this.focus;
  }

  private draw(): void {
    const graph = this.graph.last?.answer;
    if (graph) {
      this.followCursor(graph);
      if (this.drawn?.graph !== graph || this.drawn.focus !== this.focus) this.drawn = { graph, focus: this.focus, picture: drawable(graph, this.focus) };
    }
    const doubt = graph?.error && `${graph.error.message}; so it is not known what never occurs`;
    const shown: ShownGraph = {
      model: this.frame.subject.uri.toString(),
      picture: this.drawn?.picture ?? null,
      outdated: this.graph.trouble?.message ?? this.graph.outdated ?? doubt ?? null,
    };
    this.frame.show(shown);
  }

  async receive(message: FromGraph): Promise<void> {
    const { subject } = this.frame;
    if (message.type === 'jump') await subject.jump(message.line, this.graph.last?.question.inputs.text);
    else await save(subject.uri, `.${message.format}`, () => Buffer.from(message.base64, 'base64'));
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.graph.dispose();
    this.listener.dispose();
  }
}

export const GRAPH: Kind<Saved> = { name: 'graph', title: 'Graph', make: (host, frame) => new GraphPanel(host, frame) };
