// The Ticket view: legs in, prices out.
import * as api from './api.js';
import { curlPrice } from './curl.js';
import { fill, h } from './dom.js';
import { plain, time, words } from './format.js';
import { Leg } from './leg.js';
import { Money } from './money.js';
import { optionalNumber, optionsOf } from './options.js';
import { oneCall, PRESETS } from './presets.js';
import { priceNotices, priceTable, termsTable } from './prices.js';
import { button, errorNotice, field, input, numberInput, panel, select } from './widgets.js';

const PAUSE = 250; // ms after the last keystroke
const SETTINGS = ['model', 'style', 'as_of', 'rate', 'target', 'lot_size'];

const itemOf = (c) => `futvol.ticket.${c.underlying}`;

function saved(c) {
  try {
    const ticket = JSON.parse(localStorage.getItem(itemOf(c)));
    return ticket.legs.length > 0 ? ticket : undefined;
  } catch { // there is none, or it is not one of ours
    return undefined;
  }
}

class Ticket {
  #calibration;
  #legs = [];
  #turn = 0;
  #timer;
  #preset; // the one last chosen, since some take a request to make
  #list = h('div');
  #symbols = h('datalist', { id: 'symbols' });
  #expiries = h('datalist', { id: 'expiries' });
  #money = new Money();
  #notices = h('div.stack', { id: 'notices', 'aria-live': 'polite' });
  #prices = h('div.panel.answer', { id: 'prices' });
  #command = h('pre.pad.scroll', { id: 'curl' });
  #copy = button('Copy', () => this.#copyCommand(), { class: 'plain end' });
  #form = h('form.panel', { 'aria-label': 'Ticket', oninput: () => this.#changed(), onsubmit: (event) => { event.preventDefault(); this.#price(); } },
    h('div.row.pad', { id: 'presets' }, Object.entries(PRESETS).map(([name, legsOf]) => button(name, () => this.#start(legsOf), { 'data-preset': name }))),
    this.#list,
    h('div.row.pad.settings', {},
      field('Model', select('model', ['surface', 'multiscale', 'multiscale2', 'black', 'bachelier']), true),
      field('Exercise', select('style', [['', 'as listed'], 'european', 'american']), true),
      field('As of', input('as_of'), true),
      field('Rate, decimal', numberInput('rate'), true),
      field('Solve for', numberInput('target', { placeholder: '0', title: 'The total price that a strike of “solve” must give, counting lots' })),
      field('Lot size', numberInput('lot_size', { placeholder: 'listed', min: 0, title: 'The money for one lot when the price moves by 1' })),
      button('Add leg', () => this.#add(this.#legs.at(-1).values).focus(), { id: 'add-leg', class: 'end' }),
      h('button.primary', { id: 'price' }, 'Price')),
    this.#symbols, this.#expiries, h('datalist', { id: 'strikes' }, ['atm', '25d', '10d', '105%', 'solve'].map((value) => h('option', { value }))));

  element = h('div.ticket', { 'data-keep': 'ticket' }, this.#form, this.#notices, this.#money.element, this.#prices, panel('Request', this.#copy, this.#command));

  /** Prices the legs against a calibration. */
  use(c) {
    this.#calibration = c;
    const { elements } = this.#form;
    [elements.as_of.placeholder, elements.rate.placeholder] = [c.as_of, plain(c.rate)];
    fill(this.#symbols, c.slices.filter((s) => s.symbol).map((s) => h('option', { value: s.symbol }, time(s.expiry))));
    fill(this.#expiries, c.slices.map((s) => h('option', { value: s.expiry }, `future ${plain(s.future_price)}`)));
    if (this.#legs.length) {
      this.#arrange();
      this.#price();
      return;
    }
    const { settings = {}, legs } = saved(c) ?? { legs: oneCall(c) };
    for (const name of SETTINGS) elements[name].value = settings[name] ?? elements[name].value;
    for (const values of legs) this.#add(values);
  }

  async #start(legsOf) {
    this.#preset = legsOf;
    try {
      const legs = await legsOf(this.#calibration);
      if (this.#preset !== legsOf) return;
      this.#legs = [];
      fill(this.#list);
      this.#form.elements.target.value = '';
      for (const values of legs) this.#add(values);
    } catch (error) {
      this.#refuse(errorNotice(error));
    }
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

  get #settings() {
    return Object.fromEntries(SETTINGS.map((name) => [name, this.#form.elements[name].value.trim()]));
  }

  #arrange() {
    const { slices } = this.#calibration;
    const sharedExpiries = new Set(slices.map((s) => s.expiry)).size < slices.length;
    this.#legs.forEach((leg, i) => {
      leg.arrange(i + 1, this.#settings.model, sharedExpiries);
      leg.element.querySelector('button').disabled = this.#legs.length === 1;
    });
  }

  #changed() {
    this.#turn++;
    this.#arrange();
    this.#prices.ariaBusy = true;
    this.#money.wait();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#price(), PAUSE);
    localStorage.setItem(itemOf(this.#calibration), JSON.stringify({ settings: this.#settings, legs: this.#legs.map((leg) => leg.values) }));
  }

  // request also returns the number of each option's leg, since a strip has many options.
  #request() {
    const { model, as_of, rate, style, target } = this.#settings;
    const { underlying, version } = this.#calibration;
    const strips = this.#legs.map((leg) => optionsOf(leg.valuesInUse, { model, underlying }));
    const options = strips.flat();
    const request = {
      underlying, version, model, as_of: as_of || undefined, rate: optionalNumber(rate), style: style || undefined,
      target: options.some((option) => option.solve) ? optionalNumber(target) : undefined, options,
    };
    return { request, numbers: strips.flatMap((strip, i) => strip.map(() => i + 1)) };
  }

  async #price() {
    clearTimeout(this.#timer);
    const mine = ++this.#turn;
    const invalid = this.#form.querySelector(':invalid');
    if (invalid) return this.#refuse(h('p.notice.info', {}, `${invalid.labels[0].firstChild.data}: ${invalid.validationMessage} ${invalid.title}`));
    const { request, numbers } = this.#request();
    try {
      const answer = await api.price(request);
      if (mine !== this.#turn) return;
      const rows = answer.results.map((result, i) => ({ ...result, number: numbers[i], option: request.options[i] }));
      this.#legs.forEach((leg, i) => leg.blame(rows.find((row) => row.number === i + 1 && row.error)?.error.field));
      this.#arrange();
      const assumed = `per unit; the total counts lots · ${answer.model} v${answer.version} · as of ${time(answer.as_of)} · ${words(answer.premium ?? '')}`;
      this.#show(request, priceNotices(rows, answer), priceTable(rows, answer, assumed), answer.model === 'multiscale' && termsTable(rows));
      this.#money.show(request, answer, optionalNumber(this.#settings.lot_size));
    } catch (error) {
      if (mine === this.#turn) this.#refuse(errorNotice(error), request);
    }
  }

  #refuse(reason, request) {
    this.#show(request, reason);
    this.#money.show();
  }

  #show(request, notices, ...tables) {
    fill(this.#notices, notices);
    fill(this.#prices, tables);
    fill(this.#command, request && curlPrice(request));
    this.#prices.ariaBusy = false;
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

/** @type {(c: import('./api.js').Calibration) => HTMLElement} Each underlying keeps its legs, in this browser. */
export function ticketView(c) {
  if (!tickets.has(c.underlying)) tickets.set(c.underlying, new Ticket());
  const ticket = tickets.get(c.underlying);
  ticket.use(c);
  return ticket.element;
}
