import { followChanges, read, signIn, Unauthorized } from './api.browser.js';
import { showDetail } from './detail.browser.js';
import { Tree } from './tree.browser.js';
import { element, number, showButtons, STATUSES, totalOf, unwellOf } from './widgets.browser.js';

/** However fast the fleet changes, the page asks about it once in this time. */
const LIVE_REFRESH_MS = 1000;
/** Ages and repeated errors change without an event. */
const IDLE_REFRESH_MS = 10_000;
const TYPING_MS = 150;
const RECONNECT_MS = 2000;

const find = (selector) => document.querySelector(selector);
const fromAddress = (name) => new URLSearchParams(location.hash.slice(1)).get(name) ?? '';

const filter = { search: '', status: '' };
const tree = new Tree(refresh);
let latestRefresh = 0;
let running = 0;
let isStale = false;
let isSignedOut = false;

async function refresh() {
  const turn = ++latestRefresh;
  isStale = false;
  running++;
  try {
    const selected = fromAddress('agent');
    const [all, matching, agent] = await Promise.all([
      read('summary', { search: filter.search }),
      filter.status && read('summary', filter),
      selected &&
        read(`agents/${selected.split('/', 2).map(encodeURIComponent).join('/')}`).catch(() => undefined),
    ]);
    const rows = await tree.rows((matching || all).namespaces, { ...filter }, selected);
    if (turn !== latestRefresh) return;
    showSummary(all);
    showButtons(find('#tree'), rows);
    showDetail(find('#detail'), selected, agent);
    showProblem(undefined);
  } catch (error) {
    if (turn === latestRefresh) showProblem(error);
  } finally {
    running--;
  }
}

function showSummary({ collector, counts }) {
  find('#collector').textContent = `heartbeatcollector/${collector}`;
  document.title = `${unwellOf(counts) > 0 ? `(${number(unwellOf(counts))}) ` : ''}Telegraf fleet`;
  const tiles = [{ status: '', label: 'All agents' }, ...STATUSES].map(({ status, field, label }) => {
    const count = status ? counts[field] : totalOf(counts);
    return {
      key: label,
      className: `tile card ${status} ${count === 0 ? 'none' : ''}`,
      state: count,
      content: () => [
        element('span', 'note', status !== '' && element('span', 'dot'), label),
        element('b', '', number(count)),
      ],
      attributes: { ariaPressed: String(filter.status === status) },
      onClick: () => narrow({ status: filter.status === status ? '' : status }),
    };
  });
  showButtons(find('#tiles'), tiles);
}

function showProblem(error) {
  isSignedOut = error instanceof Unauthorized;
  const isFirstVisit = isSignedOut && !sessionStorage.getItem('token');
  find('#problem').hidden = !error || isFirstVisit;
  find('#problem').textContent =
    error instanceof TypeError
      ? 'The receiver does not answer. What you see may be out of date.'
      : error?.message;
  find('#sign-in').hidden = !isSignedOut;
  if (isSignedOut || !error) find('main').hidden = isSignedOut;
}

function narrow(change) {
  Object.assign(filter, change);
  tree.reset();
  refresh();
}

function showConnection(text) {
  Object.assign(find('#connection'), { textContent: text, className: text === 'Live' ? 'Ok' : 'Pending' });
}

async function stayLive() {
  for (;;) {
    if (!isSignedOut) {
      const onChange = () => {
        isStale = true;
        showConnection('Live');
      };
      await followChanges(onChange).catch(showProblem);
    }
    showConnection(isSignedOut ? 'Signed out' : 'Reconnecting');
    await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
  }
}

// `telegraf-arc ui` hands its token over in the fragment, which is never sent to a server.
if (fromAddress('token')) {
  signIn(fromAddress('token'));
  history.replaceState(null, '', location.pathname);
}
find('#sign-in').addEventListener('submit', (event) => {
  event.preventDefault();
  signIn(find('#token').value);
  event.target.reset();
  refresh();
});
let typing;
find('#search').addEventListener('input', ({ target }) => {
  clearTimeout(typing);
  typing = setTimeout(() => narrow({ search: target.value }), TYPING_MS);
});
addEventListener('hashchange', refresh);
setInterval(() => (isStale = true), IDLE_REFRESH_MS);
setInterval(() => {
  if (isStale && running === 0 && !isSignedOut && !document.hidden) refresh();
}, LIVE_REFRESH_MS);
refresh().then(stayLive);
