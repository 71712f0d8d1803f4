/** The files that a program's name may mean. On Windows, `bcsl` is `bcsl.exe`. */
export function programNames(name: string, platform: NodeJS.Platform): string[] {
  return platform === 'win32' && !/\.exe$/i.test(name) ? [`${name}.exe`, name] : [name];
}
