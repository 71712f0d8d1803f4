import * as vscode from 'vscode';

/** Asks until `check` finds nothing wrong. A mistyped answer stays in the box, with what is wrong under it. */
export function askUntilSound(
  look: Pick<vscode.InputBox, 'prompt' | 'value' | 'placeholder'>,
  check: (answer: string) => Promise<string | undefined>,
): Promise<string | undefined> {
  const box = Object.assign(vscode.window.createInputBox(), look);
  return new Promise(resolve => {
    box.onDidChangeValue(() => (box.validationMessage = undefined));
    box.onDidAccept(async () => {
      const answer = box.value;
      box.busy = true;
      const mistake = await check(answer);
      box.busy = false;
      if (answer !== box.value) return;
      box.validationMessage = mistake;
      if (mistake) return;
      resolve(answer);
      box.hide();
    });
    box.onDidHide(() => {
      resolve(undefined);
      box.dispose();
    });
    box.show();
  });
}
