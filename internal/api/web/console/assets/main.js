// Starts the console, and keeps the page in step with the route and the server.
import * as api from './api.js';
import { curl } from './curl.js';
import { fill, h } from './dom.js';
import { askForKey } from './key.js';
import { reportView } from './report.js';
import { currentRoute, go, link } from './route.js';
import { smilesView } from './smiles.js';
import { card, summary } from './summary.js';
import { termView } from './term.js';
import { startTheme } from './theme.js';
import { ticketView } from './ticket.js';
import { acceptDrops, Upload } from './upload.js';
import { versionsView } from './versions.js';
import { button, errorNotice, refreshAges, tabPanel, tabs } from './widgets.js';

const POLL = 10e3; // ms
const IDLE = 15e3; // ms without input, after which a new version may replace the one on show
const TABS = { smiles: 'Smiles', term: 'Term structure', ticket: 'Ticket', versions: 'Versions', report: 'File and rejections' };
const VIEWS = { smiles: smilesView, term: termView, ticket: ticketView, versions: (c) => versionsView(c, reload), report: reportView };

const byId = (id) => document.getElementById(id);
const main = document.querySelector('main');
const banner = h('p.notice.info', { id: 'banner', role: 'status', hidden: true });
const upload = new Upload(({ underlying }) => {
  if (currentRoute().view === 'upload') history.pushState(null, '', link({ underlying }));
  reload();
});

let latest = null; // the summary of each calibration in service, once known
let shown = null; // the calibration last loaded
let turn = 0;
let lastInput = 0;

const inService = (underlying) => latest?.find((c) => c.underlying === underlying?.toUpperCase());
// A store in memory numbers its versions afresh when the server restarts.
const isShown = (c) => c && shown && ['underlying', 'version', 'created_at'].every((key) => c[key] === shown[key]);

function drawList() {
  const { underlying, view } = currentRoute();
  const wanted = byId('filter').value.trim().toUpperCase();
  const cards = (latest ?? []).filter((c) => c.underlying.includes(wanted))
    .map((c) => card(c, link({ underlying: c.underlying, view: view !== 'upload' && view }), c === inService(underlying)));
  byId('filter').hidden = !(latest?.length > 6 || wanted);
  fill(byId('underlyings'), cards.length ? cards : latest && h('p.muted', {}, 'No underlyings.'));
}

function drawBanner() {
  const serving = inService(shown?.underlying);
  banner.hidden = !shown || Boolean(isShown(serving));
  if (banner.hidden) return;
  const follow = () => {
    history.pushState(null, '', link({ ...currentRoute(), version: null }));
    render();
  };
  fill(banner, `You are viewing version ${shown.version}${shown.withdrawn ? ', which was withdrawn' : ''}. `,
    serving ? [`Version ${serving.version} is in service.`, button('Show it', follow, { id: 'follow', class: 'plain' })] : 'No version is in service.');
}

function openUpload() {
  if (currentRoute().view !== 'upload') history.pushState(null, '', link({ view: 'upload' }));
  render();
  return upload;
}

const emptyState = () => h('div.empty', {}, h('h1', {}, 'Nothing is calibrated yet'),
  h('p', {}, 'Drop an option chain anywhere on this page to see its fit, or start with a synthetic crude oil chain.'),
  h('div.row', {}, button('Try the sample', () => openUpload().takeSample(), { id: 'sample', class: 'primary' }), button('Upload a chain', openUpload)),
  h('p.muted', {}, 'Or from a shell:'), h('pre', {}, curl('calibrate?underlying=CL&rate=0.04', '--data-binary @chain.csv')));

function showFailure(error) {
  const locked = error.status === 401;
  const remedy = error.status === 404 ? h('a', { href: '#' }, 'Back to the underlyings') : button(locked ? 'Enter a key' : 'Try again', reload, { id: 'retry' });
  fill(main, h('div.empty', {}, h('h1', {}, locked ? 'This server needs a key' : 'That could not be loaded'), errorNotice(error, remedy)));
}

async function showCalibration(route, mine) {
  const underlying = route.underlying.toUpperCase();
  const loaded = route.version ? shown?.underlying === underlying && shown.version === Number(route.version) : isShown(inService(underlying));
  const c = loaded ? shown : await api.getCalibration(underlying, route.version);
  if (!route.version && !loaded && c.version !== inService(underlying)?.version && await refreshList(true)) drawList();
  if (mine !== turn) return;
  shown = c;
  document.title = `${c.underlying} · futvol`;
  const view = Object.hasOwn(VIEWS, route.view) ? route.view : 'smiles';
  drawBanner();
  fill(main, summary(c), banner, tabs(TABS, view, (next) => go({ ...route, view: next })), tabPanel(view, VIEWS[view](c)));
}

async function render() {
  const mine = ++turn;
  if (!currentRoute().underlying && currentRoute().view !== 'upload' && latest?.length) {
    history.replaceState(null, '', link({ underlying: latest[0].underlying }));
  }
  const route = currentRoute();
  drawList();
  try {
    if (route.view === 'upload') fill(main, upload.element);
    else if (route.underlying) await showCalibration(route, mine);
    else if (latest) fill(main, emptyState());
    else await reload();
  } catch (error) {
    if (mine === turn) showFailure(error);
  }
}

function showConnection(error) {
  const [kind, text] = !error ? ['good', 'Connected'] : error.status === 401 ? ['warn', 'Needs a key'] : ['bad', 'No answer; retrying'];
  if (byId('connection').textContent !== `● ${text}`) fill(byId('connection'), h(`span.${kind}`, {}, `● ${text}`));
}

// refreshList returns whether anything in service has changed.
async function refreshList(quiet) {
  const before = JSON.stringify(latest);
  try {
    latest = await api.listCalibrations(quiet);
  } catch (error) {
    showConnection(error);
    throw error;
  }
  showConnection();
  return JSON.stringify(latest) !== before;
}

// reload fetches everything afresh.
async function reload() {
  try {
    await refreshList(false);
  } catch (error) {
    return showFailure(error);
  }
  const { underlying, version } = currentRoute();
  if (shown && underlying && !version && !inService(underlying)) history.replaceState(null, '', '#'); // its last version is gone
  shown = null;
  await render();
}

async function poll() {
  if (document.hidden) return;
  refreshAges();
  if (await refreshList(true).catch(() => false)) { // the footer shows a failure
    drawList();
    drawBanner();
  }
  const { underlying, version, view } = currentRoute();
  const serving = inService(underlying);
  const behind = underlying ? !version && serving && !isShown(serving) : latest?.length;
  const idle = Date.now() - lastInput > IDLE && !document.querySelector('dialog');
  if (behind && view !== 'upload' && (idle || !underlying)) await render();
}

startTheme(byId('theme'));
acceptDrops((file) => openUpload().take(file));
byId('skip').addEventListener('click', () => main.focus());
byId('filter').addEventListener('input', drawList);
byId('key').addEventListener('click', async () => await askForKey('The key goes with every request.') && reload());
for (const type of ['pointermove', 'pointerdown', 'keydown', 'wheel']) addEventListener(type, () => { lastInput = Date.now(); }, { passive: true });
addEventListener('hashchange', render);
document.addEventListener('visibilitychange', poll);
setInterval(poll, POLL);
reload();
