// A chart in its panel: the legend, resizing, and reading points by pointer or keyboard.
import { fill, h, stepTo, svg } from './dom.js';
import { draw, MARKS } from './plot.js';
import { panel } from './widgets.js';

const REACH = 40; // pixels from the pointer to a point
const EDGES = { tick: 'No vol', beyond: 'Off scale' };

const legendItem = (name, ink, mark, line) => h('li', {}, svg('svg', { width: line ? 16 : 10, height: 10, 'aria-hidden': true },
  line && svg('path', { class: `line ${ink}`, d: 'M0,5H16' }), mark && svg('path', { class: `${mark} ${ink}`, d: `M${line ? 8 : 5},5${MARKS[mark]}` })), name);

export class Chart {
  #plot = null;
  #spots = [];
  #at = -1;
  #legend = h('ul.legend');
  #tip = h('div.tip', { role: 'status' });
  #cursor = svg('circle', { class: 'cursor', r: 0 });
  #caption = h('span.muted');
  #area;

  /** @param {string} title @param {string} unit Of the y axis. @param {import('./dom.js').Child} [controls] */
  constructor(title, unit, controls) {
    this.#area = h('div.plot', {
      tabindex: 0, role: 'application', 'aria-roledescription': 'chart', 'aria-label': `${title}, ${unit}. The arrow keys read its points.`,
      onpointermove: (event) => this.#hover(event),
      onpointerdown: (event) => this.#hover(event),
      onpointerleave: (event) => event.pointerType === 'mouse' && this.#read(-1), // a finger leaves as it lifts
      onblur: () => this.#read(-1),
      onkeydown: (event) => this.#step(event),
    });
    this.#caption.textContent = unit;
    this.element = panel(title, [this.#caption, controls, this.#legend], this.#area, this.#tip);
    new ResizeObserver(() => this.#draw()).observe(this.#area);
  }

  /** @param {import('./plot.js').Plot} plot */
  show(plot) {
    this.#plot = plot;
    this.#draw();
  }

  /** @param {string} message Shown in place of a plot. */
  say(message) {
    [this.#plot, this.#spots] = [null, []];
    this.#read(-1);
    fill(this.#area, h('p', {}, message));
    fill(this.#legend);
  }

  #draw() {
    if (!this.#plot || !this.#area.clientWidth) return;
    const { picture, spots } = draw(this.#plot, this.#area.clientWidth, this.#area.clientHeight);
    const reading = this.#spots[this.#at]?.point;
    this.#spots = spots.filter((spot) => spot.point.tip).sort((a, b) => a.x - b.x);
    picture.append(this.#cursor);
    fill(this.#area, picture);
    this.#read(this.#spots.findIndex((spot) => spot.point === reading));
    fill(this.#legend, this.#plot.series.filter((s) => s.name && spots.some((spot) => spot.ink === s.ink)).map((s) => legendItem(s.name, s.ink, s.mark, s.line)),
      this.#plot.series.some((s) => s.name) && Object.entries(EDGES).map(([kind, name]) => spots.some((spot) => spot.kind === kind) && legendItem(name, 'unused', kind)));
  }

  #hover(event) {
    const box = this.#area.getBoundingClientRect();
    const distances = this.#spots.map((spot) => Math.hypot(box.x + spot.x - event.clientX, box.y + spot.y - event.clientY));
    const nearest = distances.indexOf(distances.reduce((a, b) => Math.min(a, b), REACH));
    if (nearest !== this.#at) this.#read(nearest);
  }

  #step(event) {
    const next = event.key === 'Escape' ? -1 : stepTo(event.key, this.#at, this.#spots.length);
    if (next === undefined) return;
    event.preventDefault();
    this.#read(next);
  }

  #read(index) {
    this.#at = index;
    const spot = this.#spots[index];
    this.#cursor.setAttribute('r', spot ? 6 : 0);
    if (!spot) return fill(this.#tip);
    this.#cursor.setAttribute('cx', spot.x);
    this.#cursor.setAttribute('cy', spot.y);
    const { title, rows, note } = spot.point.tip();
    fill(this.#tip, h('b', {}, title), h('table', {}, rows.map(([name, ...values]) => h('tr', { class: !name && 'muted' }, h('td.text.muted', {}, name), values.map((v) => h('td', {}, v))))),
      note && h('p.bad', {}, note));
    const box = this.#area.getBoundingClientRect();
    const [x, y, { offsetWidth: width, offsetHeight: height }] = [box.x + spot.x, box.y + spot.y, this.#tip];
    this.#tip.style.left = `${x + width + 24 < innerWidth ? x + 14 : Math.max(0, x - width - 14)}px`;
    this.#tip.style.top = `${y - height - 24 > 0 ? y - height - 14 : y + 14}px`;
  }
}
