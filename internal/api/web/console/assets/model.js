// The Model view: the parameters, and how each model fits across the expiries.
import { Chart } from './chart.js';
import { multiscaleAtTheMoney } from './curves.js';
import { h } from './dom.js';
import { count, days, isNormal, parameter, PARAMETERS, plain, points, sentence, time, volsOf, words } from './format.js';
import { extent, quantile } from './scale.js';
import { table } from './table.js';

const sliceTip = (s, modelVol, vol) => ({
  title: `${time(s.expiry)} · ${days(s.time_to_expiry)} days`,
  rows: [
    [`Future of ${time(s.future_expiry)}`, plain(s.future_price)], ['Surface ATM', vol(s.atm_vol)], ['Multiscale ATM', points(modelVol / 100)],
    ['Surface RMSE', vol(s.surface_rmse)], ['Multiscale RMSE', points(s.multiscale_rmse)], ['Quotes', count(s.quotes)],
  ],
});

function parameterTable({ params, std_errors, params2, std_errors2, unidentified2 = [] }) {
  const flat = (p) => ({ ...p, ...p?.second_order });
  const seasons = (p) => Object.fromEntries((p?.second_order.seasons ?? []).map((size, i) => [`season_${i + 1}`, size]));
  const [second, secondErrors] = [params2, std_errors2].map((p) => ({ ...flat(p), ...seasons(p) }));
  const corrections = Object.keys(second).filter((key) => typeof second[key] === 'number' && !(key in params));
  const rows = [...PARAMETERS, ...corrections.map((key) => ({ key, name: sentence(words(key)).slice(0, -1), symbol: '', scale: 1, places: 5 }))];
  const error = (p, errors) => p.key in errors && h('span.muted', {}, errors[p.key] ? parameter(p, errors) : 'held');
  return table('Parameters', [
    ['Parameter', (p) => `${p.name} ${p.symbol}`, 'text'],
    ['Paper', (p) => p.key in params && parameter(p, params)], ['±', (p) => error(p, std_errors)],
    params2 && ['Second order', (p) => h(unidentified2.includes(p.key) ? 'i.muted' : 'span', {}, parameter(p, second))],
    params2 && ['±', (p) => error(p, secondErrors)],
  ], rows, { aside: unidentified2.length > 0 && h('span.muted', {}, 'italics are not identified') });
}

/** @type {(c: import('./api.js').Calibration) => HTMLElement} */
export function modelView(c) {
  const { scale, unit, text } = volsOf(c);
  const [vols, fits] = [new Chart('At-the-money vol', unit), new Chart('Fit by expiry', `RMSE, ${unit}`)];
  let model = [];
  const along = (y) => c.slices
    .map((s, i) => ({ x: s.time_to_expiry, y: y(s, i), tip: () => sliceTip(s, model[i], text) })).filter((p) => Number.isFinite(p.y)).sort((a, b) => a.x - b.x);
  const plot = (xLabel, series, floor = []) => {
    const all = series.flatMap((s) => s.points);
    return { xLabel, series, x: [0, extent(all.map((p) => p.x))[1] * 1.02], y: extent([...floor, ...all.map((p) => p.y)], 0.07) };
  };
  const both = (surface, multiscale, line) => [
    { name: 'Multiscale', ink: 'multiscale', mark: 'diamond', line, points: along(multiscale) },
    { name: 'Surface', ink: 'surface', mark: 'dot', line, points: along(surface) },
  ].filter((series) => series.points.length > 0);

  const errors = plot('Years to expiry', both((s) => s.surface_rmse * scale, (s) => s.multiscale_rmse * 100, false), [0]);
  const usual = quantile(c.slices.map((s) => s.multiscale_rmse * 100), 0.8); // short expiries, which do not fit the model, can miss by far more
  fits.show({ ...errors, y: [0, Math.min(errors.y[1], 3 * usual || Infinity)] });
  multiscaleAtTheMoney(c).then((answer) => {
    model = answer;
    const atTheMoney = plot('Years to expiry', both((s) => s.atm_vol * scale, (_, i) => model[i], true));
    const [low, high] = extent(c.slices.map((s) => s.atm_vol * scale), 0.5); // the model may not squash the market
    vols.show({ ...atTheMoney, y: [Math.max(0, atTheMoney.y[0], low), Math.min(atTheMoney.y[1], high)] });
  }, (error) => vols.say(sentence(error.message)));
  return h('div.model', {}, vols.element, fits.element, !isNormal(c) && h('div.panel', {}, parameterTable(c)));
}
