// Writes requests as commands for a POSIX shell.
import { currentKey } from './key.js';

const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** @type {(path: string, ...args: string[]) => string} The key is left to the shell, as $FUTVOL_KEY. */
export function curl(path, ...args) {
  const authorization = currentKey() ? ['-H "Authorization: Bearer $FUTVOL_KEY"'] : [];
  const { origin, pathname } = location; // not href, which may hold a proxy's password
  return [`curl ${quote(new URL(path, origin + pathname).href)}`, ...authorization, ...args].join(' \\\n  ');
}

/** @type {(request: {options: object[]}) => string} A request to /price, with one option a line. */
export function curlPrice({ options, ...rest }) {
  const lines = options.map((option) => `    ${JSON.stringify(option)}`).join(',\n');
  return curl('price', `-d ${quote(`${JSON.stringify(rest).slice(0, -1)},"options":[\n${lines}]}`)}`);
}
