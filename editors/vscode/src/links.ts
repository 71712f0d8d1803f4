/** A link that runs a command. VS Code decodes its arguments twice, so they must hold no `%` in between. */
export function commandLink(command: string, ...values: unknown[]): string {
  const json = JSON.stringify(values).replace(/[%()]/g, sign => `\\u00${sign.charCodeAt(0).toString(16)}`);
  return `command:${command}?${encodeURIComponent(json)}`;
}
