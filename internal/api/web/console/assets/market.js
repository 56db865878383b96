// The Market view: vols by contract and delta, and the futures curve, each with its change.
import { Amendment } from './amend.js';
import * as api from './api.js';
import { Chart } from './chart.js';
import { fill, h } from './dom.js';
import { dayBefore, sliceKey } from './earlier.js';
import { chooseSlice } from './expiries.js';
import { fixed, plain, signed, time, volsOf, yearsBetween } from './format.js';
import { link } from './route.js';
import { extent } from './scale.js';
import { shadeBySign, shaded, table } from './table.js';
import { warningFold } from './widgets.js';

/** @typedef {{label: string, as_of: string, rows: object[], futures: object[]}} Market */

const WINGS = { put_10: '10Δ put', put_25: '25Δ put', call_25: '25Δ call', call_10: '10Δ call' };

const nameOf = (row) => row.symbol ?? time(row.expiry ?? row.future_expiry);

// marketOf joins a version and its table of vols. A spread's prices are the table's, since those follow its legs.
function marketOf(c, { rows }, label) {
  const spreads = () => new Map(rows.map((r) => [r.future_expiry, { symbol: r.symbol, future_expiry: r.future_expiry, price: r.future_price }]));
  return { label, as_of: c.as_of, rows, futures: c.spread_months ? [...spreads().values()] : c.futures };
}

// changeColumn compares a figure of each row with that of the same row in another market.
function changeColumn(heading, rows, others, key, figure, text) {
  const old = new Map(others.map((row) => [key(row), row[figure]]));
  const change = (row) => row[figure] - old.get(key(row));
  const shade = shadeBySign(rows.map(change), text);
  return [heading, (row) => shade(change(row))];
}

function volGrid(c, now, before, amendment) {
  const { scale, unit, places, text } = volsOf(c);
  const [low, high] = extent(now.rows.flatMap((row) => ['atm', ...Object.keys(WINGS)].map((key) => row[key])));
  const vol = (row, key, content = text(row[key])) => {
    const doubts = (row.warnings ?? []).filter((w) => w.message.startsWith(key));
    return shaded(doubts.length ? h('i.warn', { title: doubts.map((w) => w.message).join('\n') }, content) : content, (row[key] - low) / (high - low));
  };
  const mark = (row) => amendment?.control(`ATM vol of ${row.symbol ?? sliceKey(row)}`, text(row.atm), 'atm_vols',
    (typed) => ({ expiry: row.expiry, future_expiry: row.future_expiry, vol: typed / scale }));
  const wing = (key) => [WINGS[key], (row) => vol(row, key)];
  const change = (heading, figure) => before && changeColumn(heading, now.rows, before.rows, sliceKey, figure, (v) => signed(v * scale, places));
  const smile = link({ underlying: c.underlying, version: !amendment && c.version, view: 'smiles' });
  return table('Vols', [
    ['Contract', (row) => h('a', { href: smile, onclick: () => chooseSlice(c, row) }, nameOf(row)), 'text'],
    now.rows.some((row) => row.symbol) && ['Expiry', (row) => time(row.expiry), 'text'],
    wing('put_10'), wing('put_25'), ['ATM', (row) => vol(row, 'atm', mark(row))], wing('call_25'), wing('call_10'),
    change('ATM chg', 'atm'),
    ['25Δ RR', (row) => signed(row.risk_reversal_25 * scale, places)], change('RR chg', 'risk_reversal_25'),
    ['25Δ fly', (row) => text(row.butterfly_25)],
  ], now.rows, { aside: h('span.muted', {}, [unit, before ? `change from ${before.label}` : 'no earlier day', amendment && 'type over a figure to move it'].filter(Boolean).join(' · ')) });
}

// placesOf returns the fewest decimals, from 2 to 4, that show every price as it is.
const placesOf = (futures) => [2, 3].find((n) => futures.every((f) => Math.abs(f.price - f.price.toFixed(n)) < 1e-9)) ?? (futures[0].price < 10 ? 4 : 2);

function futuresTable(now, before, amendment) {
  const places = placesOf(now.futures);
  const price = (f) => amendment?.control(`Price of ${nameOf(f)}`, fixed(f.price, places), 'futures', (typed) => ({ future_expiry: f.future_expiry, price: typed }));
  return table('Futures', [
    now.futures.some((f) => f.symbol) && ['Contract', (f) => f.symbol, 'text'],
    ['Expiry', (f) => time(f.future_expiry), 'text'],
    ['Price', (f) => price(f) ?? fixed(f.price, places)],
    before && changeColumn('Chg', now.futures, before.futures, (f) => f.future_expiry, 'price', (v) => signed(v, places)),
  ], now.futures);
}

function curvePlot(now, before) {
  const pointsOf = ({ futures, label }) => futures.map((f) => ({
    x: yearsBetween(now.as_of, f.future_expiry), y: f.price, tip: () => ({ title: nameOf(f), rows: [[label, plain(f.price)]] }),
  }));
  const series = [before && { name: before.label, ink: 'earlier', line: true, points: pointsOf(before) },
    { name: now.label, ink: 'surface', mark: 'dot', line: true, points: pointsOf(now) }].filter(Boolean);
  const all = series.flatMap((s) => s.points);
  return { xLabel: 'Years to the future’s expiry', series, x: [0, extent(all.map((p) => p.x))[1] * 1.02], y: extent(all.map((p) => p.y), 0.07) };
}

/** @type {(c: import('./api.js').Calibration, page: {inService: boolean, reload: () => void}) => Promise<HTMLElement>} */
export async function marketView(c, { inService, reload }) {
  const [vols, earlier] = await Promise.all([api.getVols(c), dayBefore(c)]);
  const current = marketOf(c, vols, `v${c.version}`);
  const before = earlier?.vol_type === c.vol_type && marketOf(earlier, await api.getVols(earlier), time(earlier.as_of));
  const [grid, futures, curve] = [h('div.panel'), h('div.panel'), new Chart(c.spread_months ? 'Spreads' : 'Futures curve', 'price')];
  const amendment = inService ? new Amendment(c, show, reload) : undefined;

  function show(preview) {
    const [now, other] = preview ? [marketOf(preview, preview, 'preview'), current] : [current, before];
    const doubts = [...vols.warnings ?? [], ...now.rows.flatMap((row) => (row.warnings ?? []).map((w) => ({ ...w, message: `${nameOf(row)}, ${w.message}` })))];
    fill(grid, () => [volGrid(c, now, other, amendment), warningFold('doubts', doubts)]);
    fill(futures, () => futuresTable(now, other, c.spread_months ? undefined : amendment)); // a spread moves with its legs
    curve.show(curvePlot(now, other));
  }

  show();
  await amendment?.preview();
  return h('div.stack.fill', {}, amendment?.element, h('div.market', {}, grid, curve.element, futures));
}
