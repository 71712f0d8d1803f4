/** Each rule's flux beside its text, at the moment that the pointer is over in the plot. */
import * as vscode from 'vscode';
import { fluxLabels } from './fluxLabels';
import type { Course } from './protocol';

export class FluxInlays implements vscode.Disposable {
  private readonly look = vscode.window.createTextEditorDecorationType({
    // Before the rule, where a long line cannot push it out of sight. All have one width, so that the rules stand still.
    before: { width: '17ch', color: new vscode.ThemeColor('charts.blue') },
  });
  private fluxes: Course | undefined;
  private time: number | null = null;

  constructor(private readonly model: vscode.Uri) {}

  /** None while the text is newer than any result. */
  take(fluxes: Course | undefined): void {
    this.fluxes = fluxes;
    this.point(this.time);
  }

  point(time: number | null): void {
    this.time = time;
    const labels = this.fluxes && time !== null ? [...fluxLabels(this.fluxes, time)] : [];
    const inlays = labels.map(([line, contentText]) => ({ range: new vscode.Range(line - 1, 0, line - 1, 0), renderOptions: { before: { contentText } } }));
    for (const editor of vscode.window.visibleTextEditors) {
      if (editor.document.uri.toString() === this.model.toString()) editor.setDecorations(this.look, inlays);
    }
  }

  dispose(): void {
    this.look.dispose();
  }
}
