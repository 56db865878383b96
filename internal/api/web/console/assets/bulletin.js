// Shows an answer of POST /calibrations: a row for each product of a file.
import { h } from './dom.js';
import { count, sentence, time, volsOf } from './format.js';
import { link } from './route.js';
import { table } from './table.js';
import { warningFold } from './widgets.js';

const notes = (c) => (c.error ? h('span.bad', {}, sentence(c.error.message)) : warningFold(`warnings-${c.underlying}`, c.warnings));

/** @type {(set: object, action: import('./dom.js').Child) => import('./dom.js').Child} */
export function productsView({ calibrations, skipped, warnings = [] }, action) {
  const sound = calibrations.filter((c) => !c.error);
  const stored = sound.some((c) => c.version);
  return [
    h('div.row', {}, h('h1', {}, `${count(sound.length, 'underlying')} ${stored ? 'published' : 'fitted'}`), !stored && h('span.tag', {}, 'Preview'),
      sound.length < calibrations.length && h('b.bad', { role: 'alert' }, `${calibrations.length - sound.length} failed`), action),
    warningFold('file-warnings', warnings),
    h('div.panel', {}, table('Products', [
      ['Underlying', (c) => (c.version ? h('a', { href: link({ underlying: c.underlying }) }, `${c.underlying} v${c.version}`) : c.underlying), 'text'],
      ['As of', (c) => time(c.as_of), 'text'],
      ['Quotes used', (c) => c.quotes && count(c.quotes.used)],
      ['Received', (c) => c.quotes && count(c.quotes.received)],
      ['Surface RMSE', (c) => volsOf(c).text(c.fit?.surface.rmse)],
      ['Vols', (c) => c.vol_type, 'text'],
      ['Notes', notes, 'prose'],
    ], calibrations)),
    skipped.length > 0 && h('details.muted', {}, h('summary', {}, `${count(skipped.length, 'code')} skipped`), h('p', {}, skipped.join(', '))),
  ];
}
