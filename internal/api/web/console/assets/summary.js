// A calibration in brief: at the head of the page, and as a card in the list.
import { h } from './dom.js';
import { count, isNormal, parameter, PARAMETERS, plain, points, time, volsOf, words } from './format.js';
import { atMinimumTick } from './report.js';
import { since, warningItem } from './widgets.js';

/** @typedef {import('./api.js').Calibration} Calibration */

const figure = (name, value, aside) => h('div', {}, h('dt', {}, name), h('dd', {}, value, ' ', h('small', {}, aside)));

function warnings(list) {
  const codes = [...Map.groupBy(list, (w) => w.code)].map(([code, same]) => words(code) + (same.length > 1 ? ` ×${same.length}` : ''));
  return h('details.notice', {}, h('summary', { id: 'warnings' }, `${count(list.length, 'warning')}: ${codes.join(', ')}`), h('ul', {}, list.map((w) => warningItem(w))));
}

/** @type {(c: Calibration, action?: import('./dom.js').Child) => import('./dom.js').Child} */
export function summary(c, action) {
  const terms = [`as of ${time(c.as_of)}`, c.style, words(c.premium), `rate ${plain(c.rate * 100)}%`, isNormal(c) ? 'normal vols' : `${words(c.method)} fit`];
  const vol = volsOf(c).text;
  const cheap = c.rejected.filter(atMinimumTick).length;
  return [
    h('div.row', {}, h('h1', {}, c.underlying), h('span.tag', {}, c.version ? `v${c.version}` : 'Preview'),
      h('span.muted', {}, terms.join(' · ')),
      action ?? h('span.muted.end', {}, 'fitted ', since(c.created_at), c.created_by && ` by ${c.created_by}`)),
    h('dl.figures', {},
      !isNormal(c) && PARAMETERS.map((p) => figure(`${p.name} ${p.symbol}`, parameter(p, c.params), c.std_errors[p.key] ? `±${parameter(p, c.std_errors)}` : 'held')),
      figure('Surface RMSE', vol(c.fit.surface.rmse), `max ${vol(c.fit.surface.max_error)}`),
      !isNormal(c) && figure('Multiscale RMSE', points(c.fit.multiscale.rmse), `max ${points(c.fit.multiscale.max_error)}`),
      c.params2 && figure('Second order RMSE', points(c.fit.multiscale2.rmse), `max ${points(c.fit.multiscale2.max_error)}`),
      figure('Quotes used', count(c.quotes.used), `of ${count(c.quotes.received)}`),
      figure('Rejected', count(c.quotes.rejected - cheap), cheap > 0 && `+${count(cheap)} min. tick`)),
    c.warnings.length > 0 && warnings(c.warnings),
  ];
}

/** @type {(c: Calibration, href: string, current: boolean) => HTMLElement} */
export const card = (c, href, current) => h('a.card', { id: `card-${c.underlying}`, href, 'aria-current': current },
  h('div', {}, h('b', { title: c.underlying }, c.underlying), h('span.muted', {}, `v${c.version} · `, since(c.created_at))),
  h('div', {}, h('span.muted', {}, time(c.as_of)),
    c.warnings.length > 0 && h('span.warn', { title: c.warnings.map((w) => words(w.code)).join(', ') }, count(c.warnings.length, 'warning'))),
  !isNormal(c) && h('dl', {}, PARAMETERS.map((p) => [h('dt', { title: p.name }, p.symbol), h('dd', {}, parameter(p, c.params))])),
  h('div', { title: `Vol RMSE: ${volsOf(c).unit}` }, h('span.muted', {}, 'RMSE'),
    isNormal(c) ? h('span', {}, volsOf(c).text(c.fit.surface.rmse), h('span.muted', {}, ' normal')) : h('span', {}, points(c.fit.surface.rmse), h('span.muted', {}, ' surf · '), points(c.fit.multiscale.rmse), h('span.muted', {}, ' multi'))));
