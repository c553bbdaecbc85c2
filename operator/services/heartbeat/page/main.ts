import type { Summary } from '../fleet-api.ts';
import { readAddress } from './address.ts';
import { describeError, followChanges, readAgent, readSummary, signIn, Unauthorized } from './api.ts';
import { showDetail } from './detail.ts';
import { Tree, type Filter } from './tree.ts';
import {
  element,
  find,
  valueOf,
  number,
  showButtons,
  STATUSES,
  totalOf,
  countUnhealthy,
  type Button,
} from './widgets.ts';
import { WorkloadView } from './workload.ts';

/** However fast the fleet changes, the page refreshes at most once in this time. */
const LIVE_REFRESH_MS = 1000;
/** Ages and repeated errors change without an event. */
const IDLE_REFRESH_MS = 10_000;
const TYPING_MS = 150;
const RECONNECT_MS = 2000;

const fromAddress = (name: string): string => readAddress().get(name) ?? '';
const showsWorkload = (): boolean => readAddress().has('namespace');

const filter: Filter = { search: '', status: '' };
const tree = new Tree(() => void refresh());
const workloadView = new WorkloadView();
let latestRefresh = 0;
let running = 0;
let isStale = false;
let isSignedOut = false;

async function refresh(): Promise<void> {
  const turn = ++latestRefresh;
  isStale = false;
  running++;
  try {
    const show = await (showsWorkload() ? loadWorkload() : loadFleet());
    if (turn !== latestRefresh) return;
    // First, because a chart takes its width from the visible page.
    showProblem(undefined);
    show();
  } catch (error) {
    if (turn === latestRefresh) showProblem(error);
  } finally {
    running--;
  }
}

async function loadFleet(): Promise<() => void> {
  const selected = fromAddress('agent');
  const [all, matching, agent] = await Promise.all([
    readSummary({ search: filter.search }),
    filter.status ? readSummary(filter) : undefined,
    selected ? readAgent(selected) : undefined,
  ]);
  const rows = await tree.rows((matching ?? all).namespaces, { ...filter }, selected);
  return () => {
    showSummary(all);
    showButtons(find('#tree'), rows);
    showDetail(find('#detail'), selected, agent);
  };
}

/** The summary checks the token, and suggests namespaces. Each panel then loads by itself. */
async function loadWorkload(): Promise<() => void> {
  const { namespaces } = await readSummary({});
  return () => workloadView.show(namespaces.map(({ name }) => name));
}

function showSummary({ collector, counts }: Summary): void {
  find('#collector').textContent = `heartbeatcollector/${collector}`;
  document.title = `${countUnhealthy(counts) > 0 ? `(${number(countUnhealthy(counts))}) ` : ''}Telegraf fleet`;
  const tiles = [{ status: '', field: undefined, label: 'All agents' }, ...STATUSES].map(
    ({ status, field, label }): Button => {
      const count = field ? counts[field] : totalOf(counts);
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
    },
  );
  showButtons(find('#tiles'), tiles);
}

function showProblem(error: unknown): void {
  isSignedOut = error instanceof Unauthorized;
  const isFirstVisit = isSignedOut && !sessionStorage.getItem('token');
  find('#problem').hidden = !error || isFirstVisit;
  find('#problem').textContent = describeError(error);
  find('#sign-in').hidden = !isSignedOut;
  if (!isSignedOut && error) return;
  find('#fleet').hidden = isSignedOut || showsWorkload();
  find('#workload').hidden = isSignedOut || !showsWorkload();
  find('#fleet-link').ariaCurrent = showsWorkload() ? null : 'page';
  find('#workload-link').ariaCurrent = showsWorkload() ? 'page' : null;
}

function narrow(change: Partial<Filter>): void {
  Object.assign(filter, change);
  tree.reset();
  void refresh();
}

function showConnection(text: string): void {
  Object.assign(find('#connection'), { textContent: text, className: text === 'Live' ? 'Ok' : 'Pending' });
}

async function stayLive(): Promise<never> {
  for (;;) {
    if (!isSignedOut) {
      const onChange = (): void => {
        isStale = true;
        showConnection('Live');
      };
      await followChanges(onChange).catch(showProblem);
    }
    showConnection(isSignedOut ? 'Signed out' : 'Reconnecting');
    await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
  }
}

// `telegraf-arc ui` passes its token in the URL fragment, which is never sent to a server.
if (fromAddress('token')) {
  signIn(fromAddress('token'));
  const rest = readAddress();
  rest.delete('token');
  history.replaceState(null, '', location.pathname + (rest.size > 0 ? `#${rest.toString()}` : ''));
}
find('#sign-in').addEventListener('submit', (event) => {
  event.preventDefault();
  signIn(valueOf('#token'));
  (event.target as HTMLFormElement).reset();
  void refresh();
});
let typing: number | undefined;
find('#search').addEventListener('input', () => {
  clearTimeout(typing);
  typing = setTimeout(() => narrow({ search: valueOf('#search') }), TYPING_MS);
});
find('#reload').addEventListener('click', () => void refresh());
addEventListener('hashchange', () => void refresh());
setInterval(() => (isStale = true), IDLE_REFRESH_MS);
setInterval(() => {
  if (isStale && running === 0 && !isSignedOut && !document.hidden && !showsWorkload()) void refresh();
}, LIVE_REFRESH_MS);
void refresh().then(stayLive);
