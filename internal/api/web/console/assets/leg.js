// One leg of the ticket: its controls, and the option that they describe.
import { h } from './dom.js';
import { button, field, input, numberInput, select } from './widgets.js';

/** @type {(text: string) => number|undefined} */
export const optionalNumber = (text) => (text === '' ? undefined : Number(text));

const dateOrYears = (text) => (Number.isFinite(Number(text)) ? optionalNumber(text) : text);
const list = (text) => text.split(/[\s,;]+/).filter(Boolean);

export class Leg {
  #number = h('b');
  #groups;

  /** @param {Record<string, any>} values The controls' first values, by name. @param {() => void} remove */
  constructor(values, remove) {
    const group = (...fields) => h('div.extra', {}, fields);
    this.#groups = {
      future: group(field('Future’s expiry', input('future_expiry', { placeholder: 'nearest' }), true)),
      vol: group(field('Vol, points', numberInput('vol', { required: true }))),
      normal: group(field('Normal vol', numberInput('normal_vol', { required: true, title: 'In price units a square root of a year' }))),
      barrier: group(
        field('Barrier', select('kind', ['up_and_out', 'up_and_in', 'down_and_out', 'down_and_in']), true),
        field('Level', numberInput('level', { required: true })),
        field('Rebate', numberInput('rebate', { placeholder: '0' })),
        field('Monitoring', select('monitoring', ['continuous', 'daily']), true)),
      average: group(
        field('Average from', input('from', { required: true, placeholder: 'YYYY-MM-DD' }), true),
        field('to', input('to', { required: true, placeholder: 'YYYY-MM-DD' }), true),
        field('Holidays', input('holidays', { placeholder: 'dates' })),
        field('Past fixings', input('fixed', { placeholder: 'date=…', pattern: String.raw`([\d\-]+=-?\d*\.?\d+[\s,;]*)*`, title: 'Such as 2026-01-02=71.4, 2026-01-05=71.9' }))),
    };
    this.element = h('div.leg', { role: 'group' }, this.#number, h('div.row', {},
      field('Quantity', numberInput('quantity', { required: true })),
      field('Product', select('product', ['vanilla', 'digital', 'barrier', 'average'])),
      field('Type', select('type', ['call', 'put'])),
      field('Strike', numberInput('strike', { required: true })),
      field('Expiry', input('expiry', { required: true, list: 'expiries', title: 'A date, a timestamp or years' }), true),
      field('Future price', numberInput('future_price', { placeholder: 'listed' })),
      Object.values(this.#groups)), button('✕', remove, { 'aria-label': 'Remove this leg', title: 'Remove this leg' }));
    for (const control of this.#controls()) control.value = values[control.name] ?? control.value;
  }

  #controls() {
    return [...this.element.querySelectorAll('[name]')];
  }

  /** @returns {Record<string, string>} */
  get values() {
    return Object.fromEntries(this.#controls().map((control) => [control.name, control.value.trim()]));
  }

  /** Numbers the leg, and shows only the controls that its product and the model use, and a choice of future if an expiry has several. */
  arrange(number, model, sharedExpiries) {
    const { product } = this.values;
    this.#number.textContent = number;
    this.element.ariaLabel = `Leg ${number}`;
    const shown = { future: sharedExpiries, vol: model === 'black', normal: model === 'bachelier', barrier: product === 'barrier', average: product === 'average' };
    for (const [name, group] of Object.entries(this.#groups)) {
      group.hidden = !shown[name];
      for (const control of group.querySelectorAll('[name]')) control.disabled = group.hidden;
    }
  }

  /** Marks the control that an error names, such as barrier/level. */
  blame(path = '') {
    for (const control of this.#controls()) control.ariaInvalid = path.split(/[./]/).includes(control.name);
  }

  /** @returns {object} A PriceOption of openapi.yaml. */
  option(model) {
    const v = this.values;
    const option = {
      type: v.type, strike: Number(v.strike), expiry: dateOrYears(v.expiry), future_expiry: dateOrYears(v.future_expiry),
      quantity: Number(v.quantity), future_price: optionalNumber(v.future_price),
      vol: { black: Number((v.vol / 100).toPrecision(12)), bachelier: Number(v.normal_vol) }[model],
    };
    if (v.product === 'digital') option.payoff = 'digital';
    if (v.product === 'barrier') option.barrier = { kind: v.kind, level: Number(v.level), rebate: optionalNumber(v.rebate), monitoring: v.monitoring };
    if (v.product === 'average') {
      option.average = { from: v.from, to: v.to };
      if (v.holidays) option.average.holidays = list(v.holidays);
      if (v.fixed) option.average.fixed = Object.fromEntries(list(v.fixed).map((pair) => pair.split('=')).map(([date, price]) => [date, Number(price)]));
    }
    return option;
  }
}
