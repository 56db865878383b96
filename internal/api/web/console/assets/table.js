// A table with a title, which exports itself.
import { h } from './dom.js';
import { csvOf, save } from './export.js';
import { button } from './widgets.js';

/** @typedef {import('./dom.js').Child} Child */
/**
 * @template T
 * @typedef {[heading: string, cell: (row: T) => Child, kind?: 'text'|'prose']} Column Figures, unless a kind is given.
 */

const BYTE_ORDER_MARK = '\ufeff'; // without it Excel does not read UTF-8

/**
 * @template T
 * @param {string} title
 * @param {(Column<T>|false)[]} wanted A column that is false is left out.
 * @param {T[]} rows
 * @param {{aside?: Child, most?: number, rowProps?: (row: T) => object}} [options] Only the first `most` rows are shown, but all are exported.
 */
export function table(title, wanted, rows, { aside, most, rowProps = () => ({}) } = {}) {
  const columns = wanted.filter(Boolean);
  const rowOf = (row) => h('tr', rowProps(row), columns.map(([, cell, kind]) => h('td', { class: kind }, cell(row))));
  const element = h('table', { 'aria-label': title },
    h('thead', {}, h('tr', {}, columns.map(([heading, , kind]) => h('th', { scope: 'col', class: kind }, heading)))),
    h('tbody', {}, rows.slice(0, most).map(rowOf)));
  const download = () => {
    const text = csvOf([...element.rows, ...rows.slice(most ?? rows.length).map(rowOf)]);
    save(`${title.toLowerCase().replace(/\W+/g, '-')}.csv`, new Blob([BYTE_ORDER_MARK, text], { type: 'text/csv' }));
  };
  return h('div.table', {},
    h('header', {}, h('h2', {}, title), aside, button('CSV', download, { class: 'plain end', 'aria-label': `Export ${title} as CSV` })),
    h('div.scroll', { 'data-keep': title }, element));
}

/** @type {(content: Child, depth: number, tint?: 'level'|'gain'|'loss') => HTMLElement} A cell's content on a colour, of a depth from 0 to 1. */
export function shaded(content, depth, tint = 'level') {
  const element = h(`span.shade.${tint}`, {}, content);
  element.style.setProperty('--depth', Number.isFinite(depth) ? depth : 0);
  return element;
}

/** @type {(values: number[], text: (value: number) => string) => (value: number) => HTMLElement} Shades gains and losses against the largest. */
export function shadeBySign(values, text) {
  const largest = values.filter(Number.isFinite).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return (value) => shaded(text(value), /[1-9]/.test(text(value)) ? Math.abs(value) / largest : 0, value < 0 ? 'loss' : 'gain');
}
