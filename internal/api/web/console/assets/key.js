// The API key, which lives only as long as the tab.
import { h } from './dom.js';
import { ask, field, input } from './widgets.js';

const ITEM = 'futvol.key';
let asking = null;

/** @type {() => string|null} */
export const currentKey = () => sessionStorage.getItem(ITEM);

/** @type {(reason: string) => Promise<boolean>} Whether the user answered. Requests refused together share one dialog. */
export function askForKey(reason) {
  asking ??= prompt(reason).finally(() => { asking = null; });
  return asking;
}

async function prompt(reason) {
  const key = input('key', { type: 'password', pattern: '[ -~]*', title: 'A key is plain ASCII.' });
  const note = h('p.muted', {}, 'It is kept until this tab closes.', currentKey() && ' Leave it empty to forget the present one.');
  if (!await ask('API key', 'Use key', h('p', {}, reason), field('Key', key), note)) return false;
  if (key.value.trim()) sessionStorage.setItem(ITEM, key.value.trim());
  else sessionStorage.removeItem(ITEM);
  return true;
}
