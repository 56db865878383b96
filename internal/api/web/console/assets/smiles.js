// The Smiles view: a list of expiries, and for one of them the quotes, residuals and density.
import { axisOf } from './axes.js';
import { Chart } from './chart.js';
import { density, smileCurves } from './curves.js';
import { h } from './dom.js';
import { sliceKey } from './earlier.js';
import { chosenSlice, expiryList } from './expiries.js';
import { amount, fixed, isNormal, plain, points, sentence, time, volsOf, words, yearsBetween } from './format.js';
import { Overlay } from './overlay.js';
import { extent, quantile, within } from './scale.js';
import { select } from './widgets.js';

const BODY_DEVIATIONS = 2; // about 2 delta
const FEW = 5; // fewer quotes than this cannot set the axes alone
const STATUSES = [['unused', 'Unused', 'ring'], ['rejected', 'Rejected', 'cross'], ['used', 'Used', 'dot']];

// The choices outlive the view, so that a new version opens where the last one was.
const chosen = { across: 'strike', wings: false, unused: false };

// body returns the used quotes short of the far wings, whose vols a tick's rounding can move by many points.
function body(c, slice, quotes) {
  const used = quotes.filter((q) => q.status === 'used');
  if (isNormal(c)) return used;
  const near = used.filter((q) => {
    const deviation = q.surface_vol * Math.sqrt(slice.time_to_expiry);
    return !q.surface_vol || Math.abs(Math.log(q.strike / (q.future_price ?? slice.future_price))) / deviation - Math.min(deviation, 1) / 2 < BODY_DEVIATIONS;
  });
  return near.length >= FEW ? near : used;
}

// strikeRange spans the quotes and the future, and for few quotes also a deviation on each side of it.
function strikeRange(c, slice, quotes) {
  const deviation = quotes.length < FEW ? slice.atm_vol * Math.sqrt(slice.time_to_expiry) || 0 : 0;
  const f = slice.future_price;
  const ends = isNormal(c) ? [f - deviation, f + deviation] : [-1, 1].map((side) => f * Math.exp(side * Math.min(1, deviation)));
  return extent([...ends, ...quotes.map((q) => q.strike)], 0.04);
}

function quoteTip(c, q) {
  const both = (vol, price) => [volsOf(c).text(vol), amount(price, [q.market_price, q.surface_price])];
  return {
    title: `${plain(q.strike)} ${q.type ?? ''} · ${q.status} · row ${q.row}`,
    rows: [
      ['', 'Vol', 'Premium'],
      ['Market', ...both(q.market_vol, q.market_price)],
      q.bid !== undefined && ['Bid', ...both(q.bid_vol, q.bid)],
      q.ask !== undefined && ['Ask', ...both(q.ask_vol, q.ask)],
      ['Surface', ...both(q.surface_vol, q.surface_price)],
      !isNormal(c) && ['Multiscale', ...both(q.multiscale_vol, q.multiscale_price)],
      c.params2 && ['Second order', ...both(q.multiscale2_vol, q.multiscale2_price)],
      ['Surface − market', ...both(q.surface_vol - q.market_vol, q.surface_price - q.market_price)],
    ].filter(Boolean),
    note: q.code && sentence(c.rejected.find((r) => r.row === q.row && r.code === q.code)?.message ?? words(q.code)),
  };
}

function volRange(scale, scaled, surface, moved) {
  const spreads = chosen.wings ? [] : [quantile(scaled.map((q) => q.bid_vol), 0.05), quantile(scaled.map((q) => q.ask_vol), 0.9)];
  const quoted = scaled.filter((q) => chosen.wings || q.surface_vol).flatMap((q) => [q.market_vol, q.surface_vol]);
  const between = [...scaled.length < FEW ? surface : [], ...moved].map((p) => p.y);
  const [low, high] = extent([...[...quoted, ...spreads].map((vol) => vol * scale), ...between], 0.1);
  const room = Math.max(0, (scale === 1 ? high / 30 : 1) - (high - low) / 2); // a flat smile gets two points, or about as much of a normal vol
  return [Math.max(0, low - room), high + room];
}

// smilePlot returns the plot as a function of the models' curves. Its points stay the same, so a reading survives new curves.
function smilePlot(c, axis, quotes, scaled, tip) {
  const { scale } = volsOf(c);
  const point = (q) => ({ x: q.x, y: q.market_vol * scale, low: q.bid_vol * scale, high: q.ask_vol * scale, tip: () => tip(q) });
  const marks = STATUSES.map(([ink, name, mark]) => ({ ink, name: c.parent && ink === 'used' ? 'Quotes, before the amendments' : name, mark, points: quotes.filter((q) => q.status === ink).map(point) }));
  const inSight = (curve) => curve.filter((p) => within(p.x, axis.x));
  return ([surface, multiscale, second], earlier = { points: [] }) => ({
    ...axis, y: volRange(scale, scaled, inSight(surface), inSight([...c.parent || c.spread_months ? surface : [], ...earlier.points])),
    series: [{ name: 'Multiscale', ink: 'multiscale', line: true, points: multiscale }, { name: 'Second order', ink: 'multiscale2', line: true, points: second },
      { ...earlier, ink: 'earlier', line: true }, { name: 'Surface', ink: 'surface', line: true, points: surface }]
      .filter((model) => model.points.some((p) => Number.isFinite(p.y))).concat(marks),
  });
}

function residualPlot(scale, axis, quotes, tip) {
  const used = quotes.filter((q) => q.status === 'used' && q.market_vol && q.surface_vol && within(q.x, axis.x));
  const miss = (q, vol) => (vol - q.market_vol) * scale;
  const sizes = used.map((q) => Math.abs(miss(q, q.surface_vol)));
  const halfSpread = quantile(used.map((q) => (q.ask_vol - q.bid_vol) * scale / 2), 0.5) ?? 0;
  const reach = Math.max(0.0002 * scale, 1.5 * halfSpread, 1.3 * (quantile(sizes, chosen.wings ? 1 : 0.95) ?? 0));
  const misses = used.map((q) => ({ x: q.x, y: miss(q, q.surface_vol), low: miss(q, q.bid_vol), high: miss(q, q.ask_vol), tip: () => tip(q) }));
  return { ...axis, rule: { x: axis.rule.x }, y: [-reach, reach], series: [
    { ink: 'unused', points: misses.map((p) => ({ x: p.x, low: p.low, high: p.high })) },
    { ink: 'surface', mark: 'dot', points: misses.map(({ x, y, tip }) => ({ x, y, tip })) },
  ] };
}

function densityPlot(future, curve) {
  const tip = (p) => () => ({ title: `Future at ${fixed(p.x, p.x < 10 ? 3 : 2)}`, rows: [['Density, % a unit', amount(p.y * 100)], ['Chance below, %', points(p.below)]] });
  const series = [{ ink: 'surface', line: true, area: true, points: curve.map((p) => ({ x: p.x, y: p.y * 100, tip: tip(p) })) }];
  const [low, high] = extent([0, ...curve.map((p) => p.y * 100)]);
  return { xLabel: 'Future at expiry', rule: { x: future }, x: extent(curve.map((p) => p.x)), y: [low, high * 1.08], series };
}

/** @type {(c: import('./api.js').Calibration) => HTMLElement} */
export function smilesView(c) {
  const quotesOf = Map.groupBy(c.residuals.filter((q) => q.strike !== undefined).sort((a, b) => a.strike - b.strike), sliceKey);
  const toggle = (name, label, title) => h('label.check', { title }, h('input', {
    type: 'checkbox', id: `show-${name}`, checked: chosen[name], onchange: (event) => { chosen[name] = event.target.checked; update(); },
  }), label);
  const { scale, unit } = volsOf(c);
  const across = select('across', [['strike', 'by strike'], ['moneyness', 'by moneyness'], ['delta', 'by delta']]);
  Object.assign(across, { id: 'across', ariaLabel: 'Across', value: chosen.across, oninput: () => { chosen.across = across.value; update(); } });
  const overlay = new Overlay(c, update);
  const smile = new Chart('Implied vol', unit, [across, overlay.element,
    toggle('wings', 'Wings', 'Widen the axes to every quote'), toggle('unused', 'Unused', 'Show sound quotes that the fit did not need, such as in-the-money twins')]);
  const residuals = new Chart('Residuals', `surface − market, ${unit}`);
  const densities = new Chart('Density', '% a unit of price');
  const tip = (q) => quoteTip(c, q);
  let turn = 0;

  async function update() {
    const mine = ++turn;
    const slice = chosenSlice(c);
    const { place, frame } = axisOf(c, chosen.across);
    const term = { future: slice.future_price, years: slice.time_to_expiry };
    // After an amendment the quotes are still those of the fit, on its future and its day.
    const asQuoted = (q) => ({ future: q.future_price ?? term.future, years: term.years + yearsBetween(c.fit_as_of ?? c.as_of, c.as_of) });
    const all = (quotesOf.get(sliceKey(slice)) ?? []).map((q) => ({ ...q, x: place(q.strike, q.surface_vol ?? q.market_vol, asQuoted(q)) }));
    const placed = (curve, on = term) => curve.map((p) => ({ x: place(p.x, p.y / scale, on), y: p.y })).filter((p) => Number.isFinite(p.x));
    const quotes = all.filter((q) => chosen.unused || q.status !== 'unused');
    const core = body(c, slice, all);
    const scaled = chosen.wings ? quotes : core;
    const strikes = strikeRange(c, slice, scaled);
    const axis = frame(strikes, term);
    const xLabel = `${axis.xLabel} · expiry ${time(slice.expiry)}, future ${time(slice.future_expiry)}`;
    const plot = smilePlot(c, { ...axis, xLabel }, quotes, scaled, tip);
    const atQuotes = (vol) => all.map((q) => ({ x: q.x, y: q[vol] * scale })).filter((p) => Number.isFinite(p.x));
    smile.show(plot([atQuotes('surface_vol'), atQuotes('multiscale_vol'), atQuotes('multiscale2_vol')])); // until the smooth curves come
    residuals.show(residualPlot(scale, axis, quotes, tip));
    try {
      const [curves, curve, earlier] = await Promise.all([smileCurves(c, slice, all, strikes), density(c, slice, all, strikeRange(c, slice, core)),
        overlay.smile(slice, strikes, chosen.across !== 'strike')]);
      if (mine !== turn) return;
      smile.show(plot(curves.map((one) => placed(one)), earlier && { name: earlier.name, points: placed(earlier.curve, earlier.term) }));
      if (curve.length > 1) densities.show(densityPlot(term.future, curve));
      else densities.say('Too few strikes for a density.');
    } catch (error) {
      if (mine === turn) densities.say(sentence(error.message));
    }
  }

  update();
  return h('div.smiles', {}, expiryList(c, update), smile.element, residuals.element, densities.element);
}
