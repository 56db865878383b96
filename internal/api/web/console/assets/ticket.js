// The Ticket view: legs in, prices out.
import * as api from './api.js';
import { curlPrice } from './curl.js';
import { fill, h } from './dom.js';
import { isNormal, plain, time, words } from './format.js';
import { Leg, optionalNumber } from './leg.js';
import { priceTable, riskTable, termsTable } from './prices.js';
import { chosenSlice } from './smiles.js';
import { button, errorNotice, field, input, numberInput, panel, select } from './widgets.js';

const PAUSE = 250; // ms after the last keystroke

// A normal calibration has no multiscale fit, and its legs are priced without the three terms.
function unlessUnsupported(error) {
  if (error.code !== 'unsupported') throw error;
}

function firstLeg(c) {
  const slice = chosenSlice(c);
  const distance = (strike) => Math.abs(strike - slice.future_price);
  const strikes = c.residuals.filter((q) => q.status === 'used' && q.expiry === slice.expiry).map((q) => q.strike);
  const values = { quantity: 1, expiry: slice.expiry, strike: strikes.sort((a, b) => distance(a) - distance(b))[0] ?? slice.future_price };
  if (isNormal(c)) values.normal_vol = slice.atm_vol?.toPrecision(4);
  else if (slice.atm_vol) Object.assign(values, { vol: (slice.atm_vol * 100).toFixed(2), normal_vol: (slice.atm_vol * slice.future_price).toPrecision(4) });
  if (typeof slice.expiry === 'string') {
    const [asOf, to] = [c.as_of.slice(0, 10), slice.expiry.slice(0, 10)];
    Object.assign(values, { from: [asOf, `${to.slice(0, 8)}01`].sort()[1], to });
  }
  return values;
}

class Ticket {
  #calibration;
  #legs = [];
  #turn = 0;
  #timer;
  #list = h('div');
  #expiries = h('datalist', { id: 'expiries' });
  #assumed = h('span.muted');
  #prices = h('div.answer', { id: 'prices', 'aria-live': 'polite' });
  #terms = h('div.answer.scroll', { id: 'terms' });
  #command = h('pre.pad', { id: 'curl' });
  #copy = button('Copy', () => this.#copyCommand(), { class: 'plain end' });
  #form = h('form.panel', { 'aria-label': 'Ticket', oninput: () => this.#changed(), onsubmit: (event) => { event.preventDefault(); this.#price(); } },
    h('div.row.pad', {},
      field('Model', select('model', ['surface', 'multiscale', 'multiscale2', 'black', 'bachelier']), true),
      field('Exercise', select('style', [['', 'as calibrated'], 'european', 'american']), true),
      field('As of', input('as_of'), true),
      field('Rate, decimal', numberInput('rate'), true),
      button('Add leg', () => this.#add(this.#legs.at(-1).values).focus(), { id: 'add-leg', class: 'end' }),
      h('button.primary', { id: 'price' }, 'Price')),
    this.#list, this.#expiries);

  element = h('div.ticket', {}, this.#form, panel('Prices', this.#assumed, this.#prices),
    panel('Three terms', h('span.muted', {}, 'the same legs under the multiscale model'), this.#terms), panel('Request', this.#copy, this.#command));

  /** Prices the legs against a calibration. */
  use(c) {
    this.#calibration = c;
    this.#form.elements.as_of.placeholder = c.as_of;
    this.#form.elements.rate.placeholder = c.rate;
    fill(this.#expiries, c.slices.map((s) => h('option', { value: s.expiry }, `future ${plain(s.future_price)}`)));
    if (this.#legs.length) this.#changed();
    else this.#add(firstLeg(c));
  }

  #add(values) {
    const leg = new Leg(values, () => {
      this.#legs = this.#legs.filter((other) => other !== leg);
      leg.element.remove();
      this.#form.elements['add-leg'].focus();
      this.#changed();
    });
    this.#legs.push(leg);
    this.#list.append(leg.element);
    this.#changed();
    return leg.element.querySelector('input');
  }

  #changed() {
    this.#turn++;
    const { slices } = this.#calibration;
    const sharedExpiries = new Set(slices.map((s) => s.expiry)).size < slices.length;
    this.#legs.forEach((leg, i) => {
      leg.arrange(i + 1, this.#form.elements.model.value, sharedExpiries);
      leg.element.querySelector('button').disabled = this.#legs.length === 1;
    });
    this.#prices.ariaBusy = this.#terms.ariaBusy = true;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#price(), PAUSE);
  }

  #request(model) {
    const { as_of, rate, style } = this.#form.elements;
    const { underlying, version } = this.#calibration;
    return {
      underlying, version, model, as_of: as_of.value.trim() || undefined, rate: optionalNumber(rate.value), style: style.value || undefined,
      options: this.#legs.map((leg) => leg.option(model)),
    };
  }

  async #price() {
    clearTimeout(this.#timer);
    const mine = ++this.#turn;
    const invalid = this.#form.querySelector(':invalid');
    if (invalid) return this.#show(h('p.pad.muted', {}, `${invalid.labels[0].firstChild.data}: ${invalid.validationMessage}`));
    const request = this.#request(this.#form.elements.model.value);
    try {
      const [answer, expansion] = await Promise.all([api.price(request),
        request.model !== 'multiscale' && api.price({ ...this.#request('multiscale'), greeks: false }).catch(unlessUnsupported)]);
      if (mine !== this.#turn) return;
      this.#legs.forEach((leg, i) => leg.blame(answer.results[i].error?.field));
      this.#show(priceTable(request, answer), request, [termsTable(request, expansion || answer), riskTable(answer)],
        `per unit; the total counts quantities · ${answer.model} v${answer.version} · as of ${time(answer.as_of)} · ${answer.style} · ${words(answer.premium)}`);
    } catch (error) {
      if (mine === this.#turn) this.#show(h('div.pad', {}, errorNotice(error)), request);
    }
  }

  #show(prices, request, terms, assumed) {
    fill(this.#prices, prices);
    fill(this.#terms, terms);
    fill(this.#assumed, assumed);
    fill(this.#command, request && curlPrice(request));
    this.#prices.ariaBusy = this.#terms.ariaBusy = false;
    this.#copy.textContent = 'Copy';
  }

  async #copyCommand() {
    try {
      await navigator.clipboard.writeText(this.#command.textContent);
      this.#copy.textContent = 'Copied';
    } catch { // the clipboard is closed to plain HTTP beyond localhost
      getSelection().selectAllChildren(this.#command);
      this.#copy.textContent = 'Selected: copy it with the keyboard';
    }
  }
}

const tickets = new Map();

/** @type {(c: import('./api.js').Calibration) => HTMLElement} Each underlying keeps its legs until the page is reloaded. */
export function ticketView(c) {
  if (!tickets.has(c.underlying)) tickets.set(c.underlying, new Ticket());
  const ticket = tickets.get(c.underlying);
  ticket.use(c);
  return ticket.element;
}
