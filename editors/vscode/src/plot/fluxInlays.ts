/** Each rule's flux beside its text, at the moment that the pointer is over in the plot. */
import * as vscode from 'vscode';
import type { Course } from '../protocol';
import type { Subject } from '../subject';
import { fluxLabels } from './fluxLabels';

export class FluxInlays implements vscode.Disposable {
  private readonly look = vscode.window.createTextEditorDecorationType({
    // Before the rule, where a long line cannot push it out of sight. All have one width, so that the rules stand still.
    before: { width: '17ch', color: new vscode.ThemeColor('charts.blue') },
  });
  private fluxes: Course | undefined;
  private time: number | null = null;

  constructor(private readonly subject: Subject) {}

  /** None while the text is newer than any result. */
  take(fluxes: Course | undefined): void {
    if (fluxes === this.fluxes) return;
    this.fluxes = fluxes;
    this.point(this.time);
  }

  point(time: number | null): void {
    this.time = time;
    const labels = this.fluxes && time !== null ? [...fluxLabels(this.fluxes, time)] : [];
    const inlays = labels.map(([line, contentText]) => ({ range: new vscode.Range(line - 1, 0, line - 1, 0), renderOptions: { before: { contentText } } }));
    for (const editor of vscode.window.visibleTextEditors) {
      if (this.subject.is(editor.document.uri)) editor.setDecorations(this.look, inlays);
    }
  }

  dispose(): void {
    this.look.dispose();
  }
}
