// What a smile may have across it: strike, moneyness or delta.
import { isNormal, plain } from './format.js';

/** @typedef {{future: number, years: number}} Term */
/**
 * @typedef {object} Axis
 * @property {(strike: number, vol: number, term: Term) => number} place
 * @property {(strikes: import('./scale.js').Range, term: Term) => object} frame The x axis of a Plot that shows those strikes.
 */

// cdf is the normal distribution, within 3e-4, which is finer than a pixel (Bowling and others, 2009).
const cdf = (x) => 1 / (1 + Math.exp(-x * (1.5976 + 0.07056 * x * x)));

const DELTAS = [[0, '0'], [10, '10P'], [25, '25P'], [50, '50'], [75, '25C'], [90, '10C'], [100, '0']].map(([value, label]) => ({ value, label }));

/** @type {(c: import('./api.js').Calibration, across: 'strike'|'moneyness'|'delta') => Axis} */
export function axisOf(c, across) {
  if (across === 'delta') {
    const place = (strike, vol, { future, years }) => {
      const deviation = vol * Math.sqrt(years);
      return 100 * cdf(isNormal(c) ? (strike - future) / deviation : Math.log(strike / future) / deviation - deviation / 2);
    };
    return { place, frame: () => ({ x: [0, 100], xTicks: DELTAS, xLabel: 'Delta', rule: { x: 50 } }) };
  }
  const [xLabel, place] = across === 'strike' ? ['Strike', (strike) => strike]
    : isNormal(c) ? ['Strike less future', (strike, _, { future }) => strike - future] : ['Strike, % of future', (strike, _, { future }) => 100 * strike / future];
  return {
    place,
    frame: (strikes, term) => ({ xLabel, x: strikes.map((strike) => place(strike, 0, term)), rule: { x: place(term.future, 0, term), label: `Future ${plain(term.future)}` } }),
  };
}
