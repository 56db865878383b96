// The upload page: a file and its settings, a dry run, then publishing.
import * as api from './api.js';
import { fill, h } from './dom.js';
import { count } from './format.js';
import { reportView } from './report.js';
import { leadTo, readSettings, settingFields } from './settings.js';
import { smilesView } from './smiles.js';
import { summary } from './summary.js';
import { termView } from './term.js';
import { button, errorNotice, panel, tabPanel, tabs } from './widgets.js';

const TABS = { smiles: 'Smiles', term: 'Term structure', report: 'File and rejections' };
const VIEWS = { smiles: smilesView, term: termView, report: reportView };
const SAMPLE_SETTINGS = { underlying: 'DEMO', rate: '0.04', style: 'european' }; // as examples/generate prices it

const introduction = () => h('div.empty', {}, h('h1', {}, 'Preview a chain, then publish it'),
  h('p', {}, 'Drop a file anywhere on this page. It is fitted as a dry run, and nothing is stored until you publish.'),
  h('p.muted', {}, 'The usual vendors’ headings are recognised. A quote needs an expiry, a strike, the future’s price, and a premium, a bid and ask, or a vol:'),
  h('pre', {}, 'as_of,expiry,future_expiry,future_price,strike,type,price\n2026-01-05,2026-01-15,2026-01-20,71.85,60,put,0.04'));

export class Upload {
  #published;
  #file = null;
  #guessedName = '';
  #tab = 'smiles';
  #turn = 0;
  #name = h('b', {}, 'Drop a chain, or choose one');
  #stage = h('div.stack', { id: 'preview' }, introduction());
  #picker = h('input', { type: 'file', id: 'file', 'aria-label': 'Chain file', onchange: () => this.#picked() });
  #form = h('form.pad.scroll', { oninput: (event) => this.#edited(event.target), onsubmit: (event) => { event.preventDefault(); this.#preview(); } },
    h('label.drop', {}, this.#picker, this.#name, h('span.muted', {}, 'CSV, TSV, xlsx or JSON')),
    settingFields(), h('button', { id: 'dry-run' }, 'Preview the fit'));

  element = h('div.upload', {}, panel('Upload a chain', null, this.#form), this.#stage);

  /** @param {(c: import('./api.js').Calibration) => void} published */
  constructor(published) {
    this.#published = published;
    this.#form.addEventListener('invalid', (event) => event.target.closest('details')?.setAttribute('open', ''), true);
  }

  /** Previews a file. Unless the user has named the underlying, the file's name suggests one. @param {File} file */
  take(file) {
    this.#file = file;
    this.#name.textContent = file.name;
    const { underlying } = this.#form.elements;
    if (['', this.#guessedName].includes(underlying.value)) underlying.value = this.#guessedName = file.name.match(/[a-z\d]+(-[a-z]+)*/i)?.[0].toUpperCase() ?? '';
    this.#form.requestSubmit();
  }

  async takeSample() {
    try {
      const file = await api.sampleFile();
      this.#form.reset();
      for (const [name, value] of Object.entries(SAMPLE_SETTINGS)) this.#form.elements[name].value = value;
      this.take(file);
    } catch (error) {
      fill(this.#stage, errorNotice(error));
    }
  }

  #picked() {
    const [file] = this.#picker.files;
    this.#picker.value = ''; // so that the same file, once mended, can be chosen again
    if (file) this.take(file);
  }

  // Only what was previewed can be published.
  #edited(control) {
    control.ariaInvalid = false;
    const publish = this.#stage.querySelector('#publish');
    if (publish && control !== this.#picker) publish.replaceWith(button('Preview the new settings', () => this.#form.requestSubmit(), { class: 'end' }));
  }

  async #preview() {
    if (!this.#file) return this.#picker.click();
    const settings = readSettings(this.#form);
    const c = await this.#send({ ...settings, dry_run: true, detail: 'quotes' }, 'Reading and fitting', () => this.#preview());
    if (c) this.#showPreview(c, settings);
  }

  #showPreview(c, settings) {
    const body = h('div.stack.fill');
    const show = (tab) => {
      this.#tab = tab;
      fill(body, tabs(TABS, tab, show), tabPanel(tab, VIEWS[tab](c)));
    };
    show(this.#tab);
    fill(this.#stage, summary(c, button(`Publish as ${c.underlying}`, () => this.#publish(settings), { id: 'publish', class: 'primary end' })), body);
    if (JSON.stringify(settings) !== JSON.stringify(readSettings(this.#form))) this.#edited(this.#form);
  }

  async #publish(settings) {
    const c = await this.#send(settings, 'Fitting and publishing', (more) => this.#publish({ ...settings, ...more }));
    if (!c) return;
    this.#file = null;
    this.#name.textContent = 'Drop another chain, or choose one';
    for (const name of ['as_of', 'future_price']) this.#form.elements[name].value = ''; // the other settings suit tomorrow's file too
    fill(this.#stage, introduction());
    this.#published(c);
  }

  // send shows progress, then any failure. It returns the calibration, unless a later request has begun.
  async #send(query, work, retry) {
    const mine = ++this.#turn;
    const [bar, label] = [h('progress', { value: 0, 'aria-label': 'Progress' }), h('p', { role: 'status' }, `Sending ${count(Math.ceil(this.#file.size / 1000))} kB…`)];
    for (const control of this.#form.elements) control.ariaInvalid = false;
    fill(this.#stage, h('div.empty', {}, label, bar));
    try {
      const c = await api.calibrate(this.#file, query, (share) => {
        if (share < 1) return bar.setAttribute('value', share);
        bar.removeAttribute('value');
        label.textContent = `${work}…`;
      });
      return mine === this.#turn ? c : null;
    } catch (error) {
      if (mine === this.#turn) this.#refused(error, retry);
      return null;
    }
  }

  #refused(error, retry) {
    const stale = error.code === 'stale_chain';
    const control = !stale && this.#form.elements.namedItem(error.setting ?? '');
    const label = control?.name && control.labels[0].firstChild.data;
    const remedy = stale ? button('Publish it anyway', () => retry({ force: true }), { id: 'force' })
      : label ? h('p', {}, 'Set ', button(label, () => leadTo(control), { class: 'plain' }), ', then preview again.')
        : error.status !== 422 && button('Try again', () => retry());
    const note = !error.status && h('p', {}, 'If the file has changed since you chose it, choose it again.');
    fill(this.#stage, h('div.empty', {}, h('h1', {}, stale ? 'A newer chain is in service' : 'The chain was not accepted'), errorNotice(error, note, remedy)));
    if (label) leadTo(control);
    else if (remedy) remedy.focus();
  }
}

/** @type {(take: (file: File) => void) => void} Accepts a file dropped anywhere on the page. */
export function acceptDrops(take) {
  for (const type of ['dragover', 'dragleave', 'drop']) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      document.body.classList.toggle('dragging', type === 'dragover');
      if (type === 'drop' && event.dataTransfer.files.length) take(event.dataTransfer.files[0]);
    });
  }
}
