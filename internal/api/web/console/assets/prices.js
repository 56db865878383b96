// Shows an answer of /price.
import { h } from './dom.js';
import { amount, plain, sentence, time, volsOf, words } from './format.js';
import { table, warningItem } from './widgets.js';

const GREEKS = {
  delta: 'Delta', smile_delta: 'Smile delta', gamma: 'Gamma', vega_per_point: 'Vega/pt', theta_per_day: 'Theta/day', rho_per_point: 'Rho/pt', vanna: 'Vanna', volga: 'Volga',
};

const describe = (option) =>
  [plain(option.strike), option.payoff, option.barrier && words(option.barrier.kind), option.average && 'average', option.type].filter(Boolean).join(' ');

const legsOf = (request, answer) => answer.results.map((result, i) => ({ ...result, number: i + 1, option: request.options[i] }));
const pricesOf = (answer) => answer.results.map((result) => result.price);
const legColumn = ['Leg', (r) => (r.option ? [h('span.tag', {}, r.number), ` ${describe(r.option)}`] : 'Total'), 'text'];

// warningsOf lists the warnings of the request and of each leg, and those of the total that repeat none of them.
function warningsOf(answer, legs) {
  const codes = new Set([answer, ...legs].flatMap((part) => part.warnings ?? []).map((w) => w.code));
  return [
    ...(answer.warnings ?? []).map((w) => warningItem(w)),
    ...legs.flatMap((leg) => (leg.warnings ?? []).map((w) => warningItem(w, `Leg ${leg.number}: `))),
    ...(answer.total?.warnings ?? []).filter((w) => !codes.has(w.code)).map((w) => warningItem(w, 'Total: ')),
  ];
}

/** @type {(request: object, answer: object) => import('./dom.js').Child} Each leg for one unit, and the total. */
export function priceTable(request, answer) {
  const legs = legsOf(request, answer);
  const greeks = Object.entries(GREEKS).filter(([key]) => legs.some((leg) => leg.greeks?.[key] !== undefined));
  const warnings = warningsOf(answer, legs);
  const failed = legs.filter((leg) => leg.error);
  return [
    h('div.scroll', {}, table('Prices', [
      legColumn,
      ['Qty', (r) => r.option && plain(r.option.quantity)],
      ['Future', (r) => r.option && plain(r.future_price)],
      ['Price', (r) => (r.error ? h('b.bad', {}, 'failed') : h('b.price', {}, amount(r.price, pricesOf(answer))))],
      // An average's implied_vol is that of a vanilla, which says nothing of its price.
      ['Vol', (r) => r.option && volsOf(answer.model === 'bachelier' ? { vol_type: 'normal' } : r).text(r.option.average ? r.average_vol : r.implied_vol)],
      ...greeks.map(([key, heading]) => [heading, (r) => amount(r.greeks?.[key], legs.map((leg) => leg.greeks?.[key]))]),
    ], answer.total ? [...legs, answer.total] : legs, (r) => ({ class: !r.option && 'total chosen' }))),
    failed.length + warnings.length > 0 && h('div.stack.pad', {},
      failed.length > 0 && h('ul.notice.error', { role: 'alert' }, failed.map((leg) => h('li', {}, `Leg ${leg.number}: ${sentence(leg.error.message)}`))),
      warnings.length > 0 && h('ul.notice', {}, warnings)),
  ];
}

/** @type {(request: object, answer: object) => HTMLElement} The terms of an answer under the multiscale model. */
export const termsTable = (request, answer) => table('Multiscale terms', [
  legColumn,
  ...[['Leading', 'leading'], ['Fast', 'fast'], ['Slow', 'slow']].map(([heading, key]) => [heading, (r) => amount(r.terms?.[key], pricesOf(answer))]),
  ['Price', (r) => [amount(r.price, pricesOf(answer)), (r.error ? [r.error] : r.warnings ?? []).map((w) => h('div.warn', { title: w.message }, words(w.code)))]],
], legsOf(request, answer));

/** @type {(answer: object) => HTMLElement|false} The total's risk to each future, if there are several. */
export const riskTable = ({ total }) => total?.by_future?.length > 1 && table('Risk by future', [
  ['Risk by future', (r) => [r.underlying, time(r.future_expiry)].filter(Boolean).join(' '), 'text'],
  ...['delta', 'gamma', 'vega_per_point'].map((key) => [GREEKS[key], (r) => amount(r[key], total.by_future.map((risk) => risk[key]))]),
], total.by_future);
