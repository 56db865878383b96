// The Versions view: the parameters over time, and viewing or withdrawing a version.
import * as api from './api.js';
import { Chart } from './chart.js';
import { fill, h } from './dom.js';
import { count, isNormal, parameter, PARAMETERS, points, time, volsOf } from './format.js';
import { link } from './route.js';
import { extent } from './scale.js';
import { table } from './table.js';
import { ask, button, errorNotice, since } from './widgets.js';

function parameterPlot(p, versions) {
  const point = (v) => ({
    x: v.version, y: v.params[p.key] * p.scale,
    tip: () => ({ title: `Version ${v.version}`, rows: [['As of', time(v.as_of)], [p.name, parameter(p, v.params)]], note: v.withdrawn && 'Withdrawn' }),
  });
  const all = versions.map(point);
  return {
    xLabel: 'Version', xStep: 1, x: [versions.at(-1).version - 0.5, versions[0].version + 0.5], y: extent(all.map((q) => q.y), 0.12),
    series: [
      { ink: 'surface', mark: 'dot', line: true, points: versions.filter((v) => !v.withdrawn).map(point).reverse() },
      { ink: 'rejected', mark: 'cross', points: versions.filter((v) => v.withdrawn).map(point) },
    ],
  };
}

function consequence(v, serving) {
  if (v !== serving) return 'It is not in service, so current prices do not change.';
  return 'It is in service. The newest version left takes its place; if there is none, this underlying can no longer be priced.';
}

/** @type {(c: import('./api.js').Calibration, changed: () => void) => HTMLElement} */
export function versionsView(c, changed) {
  const charts = (isNormal(c) ? [] : PARAMETERS).map((p) => new Chart(`${p.name} ${p.symbol}`, p.scale === 100 ? 'points' : ''));
  const [list, failure] = [h('div.stack'), h('div')];
  const versions = [];
  const attempt = (work) => work.then(() => fill(failure), (error) => fill(failure, errorNotice(error)));
  const serving = () => versions.find((v) => !v.withdrawn);

  async function withdraw(v) {
    const warning = h('p', {}, consequence(v, serving()), ' The version stays readable. This cannot be undone.');
    if (!await ask(`Withdraw ${v.underlying} version ${v.version}?`, 'Withdraw', warning)) return;
    await api.withdraw(v.underlying, v.version);
    changed();
  }

  const columns = [
    ['Version', (v) => h('a', { href: link({ underlying: v.underlying, version: v.version }), 'aria-label': `View version ${v.version}` }, `v${v.version}`), 'text'],
    ['Status', (v) => (v.withdrawn ? h('span.bad', {}, 'withdrawn') : v === serving() && h('span.good', {}, 'in service')), 'text'],
    ['As of', (v) => time(v.as_of), 'text'],
    ['Made', (v) => [v.parent ? 'amended ' : 'fitted ', since(v.created_at), v.created_by && ` by ${v.created_by}`], 'text'],
    ...PARAMETERS.map((p) => [p.symbol, (v) => !isNormal(v) && parameter(p, v.params)]),
    ['Surface RMSE', (v) => volsOf(v).text(v.fit.surface.rmse)],
    ['Multiscale RMSE', (v) => !isNormal(v) && points(v.fit.multiscale.rmse)],
    ['Used', (v) => count(v.quotes.used)],
    ['Warnings', (v) => v.warnings.length],
    ['Action', (v) => !v.withdrawn && button('Withdraw', () => attempt(withdraw(v)), { class: 'plain', 'aria-label': `Withdraw version ${v.version}` })],
  ];

  async function load(before) {
    const page = await api.listVersions(c.underlying, before);
    versions.push(...page.versions.filter((v) => !versions.some((known) => known.version === v.version)));
    fill(list, table('Versions', columns, versions, { rowProps: (v) => ({ class: v.version === c.version && 'chosen' }) }),
      page.next_before && h('p.pad', {}, button('Load older versions', () => attempt(load(page.next_before)), { id: 'older' })));
    charts.forEach((chart, i) => chart.show(parameterPlot(PARAMETERS[i], versions.filter((v) => v.version === c.version || !isNormal(v)))));
  }

  attempt(load());
  return h('div.versions', {}, charts.map((chart) => chart.element), h('div.panel', {}, failure, list));
}
