// The Term structure view: at-the-money vols, the futures curve and the fit, across expiries.
import { Chart } from './chart.js';
import { multiscaleAtTheMoney } from './curves.js';
import { h } from './dom.js';
import { count, days, plain, points, sentence, time, volsOf } from './format.js';
import { extent, quantile } from './scale.js';

const sliceTip = (s, modelVol, vol) => ({
  title: `${time(s.expiry)} · ${days(s.time_to_expiry)} days`,
  rows: [
    [`Future of ${time(s.future_expiry)}`, plain(s.future_price)], ['Surface ATM', vol(s.atm_vol)], ['Multiscale ATM', points(modelVol / 100)],
    ['Surface RMSE', vol(s.surface_rmse)], ['Multiscale RMSE', points(s.multiscale_rmse)], ['Quotes', count(s.quotes)],
  ],
});

// futureYears is the time to a slice's future, to within a day.
function futureYears(c, s) {
  if (typeof s.future_expiry === 'number') return s.future_expiry;
  return (Date.parse(s.future_expiry) - Date.parse(c.as_of)) / (365 * 86400e3);
}

/** @type {(c: import('./api.js').Calibration) => HTMLElement} */
export function termView(c) {
  const { scale, unit, text } = volsOf(c);
  const [vols, futures, fits] = [new Chart('At-the-money vol', unit), new Chart('Futures curve', 'price'), new Chart('Fit by expiry', `RMSE, ${unit}`)];
  let model = [];
  const along = (y, x = (s) => s.time_to_expiry) => c.slices
    .map((s, i) => ({ x: x(s), y: y(s, i), tip: () => sliceTip(s, model[i], text) })).filter((p) => Number.isFinite(p.y)).sort((a, b) => a.x - b.x);
  const plot = (xLabel, series, floor = []) => {
    const all = series.flatMap((s) => s.points);
    return { xLabel, series, x: [0, extent(all.map((p) => p.x))[1] * 1.02], y: extent([...floor, ...all.map((p) => p.y)], 0.07) };
  };
  const both = (surface, multiscale, line) => [
    { name: 'Multiscale', ink: 'multiscale', mark: 'diamond', line, points: along(multiscale) },
    { name: 'Surface', ink: 'surface', mark: 'dot', line, points: along(surface) },
  ].filter((series) => series.points.length > 0);

  futures.show(plot('Years to the future’s expiry', [{ ink: 'used', mark: 'dot', line: true, points: along((s) => s.future_price, (s) => futureYears(c, s)) }]));
  const errors = plot('Years to expiry', both((s) => s.surface_rmse * scale, (s) => s.multiscale_rmse * 100, false), [0]);
  const usual = quantile(c.slices.map((s) => s.multiscale_rmse * 100), 0.8); // short expiries, which do not fit the model, can miss by far more
  fits.show({ ...errors, y: [0, Math.min(errors.y[1], 3 * usual || Infinity)] });
  multiscaleAtTheMoney(c).then((answer) => {
    model = answer;
    const atTheMoney = plot('Years to expiry', both((s) => s.atm_vol * scale, (_, i) => model[i], true));
    const [low, high] = extent(c.slices.map((s) => s.atm_vol * scale), 0.5); // the model may not squash the market
    vols.show({ ...atTheMoney, y: [Math.max(0, atTheMoney.y[0], low), Math.min(atTheMoney.y[1], high)] });
  }, (error) => vols.say(sentence(error.message)));
  return h('div.term', {}, vols.element, futures.element, fits.element);
}
