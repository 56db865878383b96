// Draws axes and series as SVG.
import { svg } from './dom.js';
import { ticks, within } from './scale.js';

/** @typedef {{title: string, rows: string[][], note?: string}} Tip */
/** @typedef {{x: number, y?: number, low?: number, high?: number, tip?: () => Tip}} Point */
/**
 * @typedef {object} Series
 * @property {string} [name] For the legend.
 * @property {string} ink A class of chart.css.
 * @property {Point[]} points In order of x. A line breaks where y is absent.
 * @property {keyof MARKS} [mark]
 * @property {boolean} [line]
 * @property {boolean} [area]
 */
/**
 * @typedef {object} Plot
 * @property {import('./scale.js').Range} x
 * @property {import('./scale.js').Range} y
 * @property {string} xLabel
 * @property {Series[]} series
 * @property {{value: number, label: string}[]} [xTicks] By default, round values.
 * @property {number} [xStep] The least distance between ticks.
 * @property {{x: number, label: string}} [rule] A vertical line.
 */

const circle = (r) => `m${-r},0a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;

/** Each mark's path, from its centre. */
export const MARKS = {
  dot: circle(2.2), ring: circle(2.6), cross: 'm-3,-3l6,6m0,-6l-6,6', diamond: 'm0,-3l3,3l-3,3l-3,-3z', tick: 'm0,-5v10', beyond: 'm-3,2l3,-4l3,4',
};
const BELOW = 'm-3,-2l3,4l3,-4';

function frameOf(plot, width, height) {
  const [top, bottom, right] = [10, height - 36, width - 14];
  const yTicks = ticks(plot.y, (bottom - top) / 24);
  const left = 16 + 6.6 * Math.max(3, ...yTicks.map((tick) => tick.label.length));
  const scale = ([low, high], from, to) => (value) => Math.round(10 * (from + (to - from) * (value - low) / (high - low))) / 10;
  return { top, bottom, left, right, yTicks, xTicks: plot.xTicks ?? ticks(plot.x, (right - left) / 48, plot.xStep), x: scale(plot.x, left, right), y: scale(plot.y, bottom, top) };
}

function axes({ xLabel, rule, x: xRange }, { top, bottom, left, right, xTicks, yTicks, x, y }) {
  const text = (at, level, anchor, label) => svg('text', { x: at, y: level, 'text-anchor': anchor }, label);
  return [
    xTicks.map(({ value, label }) => [svg('path', { class: 'grid', d: `M${x(value)},${top}V${bottom}` }), text(x(value), bottom + 14, 'middle', label)]),
    yTicks.map(({ value, label }) => [svg('path', { class: value ? 'grid' : 'rule', d: `M${left},${y(value)}H${right}` }), text(left - 6, y(value) + 4, 'end', label)]),
    text((left + right) / 2, bottom + 29, 'middle', xLabel),
    rule && within(rule.x, xRange) && [svg('path', { class: 'rule', d: `M${x(rule.x)},${top}V${bottom}` }), rule.label && text(x(rule.x) + 5, top + 11, 'start', rule.label)],
  ];
}

// strokes returns what is clipped to the frame: a series' area, line and spreads.
function strokes({ points, ink, line, area }, { x, y }) {
  const has = (p) => Number.isFinite(p?.y);
  const d = points.map((p, i) => (has(p) ? `${has(points[i - 1]) ? 'L' : 'M'}${x(p.x)},${y(p.y)}` : '')).join('');
  const spreads = points.filter((p) => Number.isFinite(p.low + p.high)).map((p) => `M${x(p.x)},${y(p.low)}m-2,0h4m-2,0V${y(p.high)}m-2,0h4`).join('');
  return [
    area && d && svg('path', { class: `area ${ink}`, d: `${d}V${y(0)}H${x(points.find(has).x)}z` }),
    line && svg('path', { class: `line ${ink}`, d }),
    spreads && svg('path', { class: `spread ${ink}`, d: spreads }),
  ];
}

// place keeps every point in sight: one off the scale goes to its edge, and one with no value onto the x axis.
function place(point, mark, plot, frame) {
  const at = (y, kind, shape = MARKS[kind]) => ({ point, x: frame.x(point.x), y, kind, shape });
  if (!Number.isFinite(point.y)) return at(frame.bottom - 5, mark && 'tick');
  if (point.y > plot.y[1]) return at(frame.top, mark && 'beyond');
  return point.y < plot.y[0] ? at(frame.bottom, mark && 'beyond', BELOW) : at(frame.y(point.y), mark);
}

/** @type {(plot: Plot, width: number, height: number) => {picture: SVGElement, spots: {point: Point, x: number, y: number, ink: string, kind?: string}[]}} */
export function draw(plot, width, height) {
  const frame = frameOf(plot, width, height);
  const box = { x: frame.left, y: frame.top, width: Math.max(1, frame.right - frame.left), height: Math.max(1, frame.bottom - frame.top) };
  const spots = plot.series.flatMap(({ points, mark, ink }) =>
    points.filter((p) => within(p.x, plot.x)).map((p) => ({ ...place(p, mark, plot, frame), ink })));
  const marks = Map.groupBy(spots.filter((spot) => spot.kind), (spot) => `${spot.kind} ${spot.ink}`);
  const picture = svg('svg', { 'aria-hidden': true }, axes(plot, frame),
    svg('svg', { ...box, viewBox: Object.values(box).join(' ') }, plot.series.map((series) => strokes(series, frame))),
    [...marks].map(([name, group]) => svg('path', { class: name, d: group.map((spot) => `M${spot.x},${spot.y}${spot.shape}`).join('') })));
  return { picture, spots };
}
