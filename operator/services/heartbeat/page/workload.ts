// The workload view: its toolbar, and the panels for what the address selects.
import { changeAddress, readAddress } from './address.ts';
import { describeError, readerOf } from './api.ts';
import type { Span } from './chart.ts';
import { button, element, find, findInput, valueOf } from './widgets.ts';
import { rangeQuery, WorkloadPanels } from './workload-panels.ts';

const RANGE_SECONDS = {
  '15m': 900,
  '1h': 3600,
  '6h': 21_600,
  '24h': 86_400,
  '7d': 604_800,
  '30d': 2_592_000,
};
const DEFAULT_RANGE = '1h';
const TYPING_MS = 300;
/** By Prometheus' naming conventions. */
const COUNTER = /_(total|count|sum|bucket)$/;
/** What a client library or the sidecar adds, and so is a poor first chart. */
const GENERIC_METRIC =
  /^(go|process|promhttp|python|nodejs|jvm|scrape|internal)_|^up$|_(bucket|sum|created|info)$/;

const expressionOf = (metric: string): string => (COUNTER.test(metric) ? `rate(${metric})` : metric);
const option = (value: string): HTMLElement => element('option', '', value);

export class WorkloadView {
  #panels: WorkloadPanels | undefined;
  #metrics: string[] = [];
  #loading = new AbortController();

  constructor() {
    const onChange = (selector: string, change: (value: string) => void): void =>
      find(selector).addEventListener('change', () => change(valueOf(selector)));
    onChange('#namespace', (namespace) =>
      changeAddress({ namespace: namespace.trim(), workload: [], metric: [] }),
    );
    onChange('#workload-name', (workload) => changeAddress({ workload, metric: [] }));
    onChange('#metric', (metric) => {
      if (metric.trim())
        changeAddress({ metric: [...new Set([...this.#metrics, expressionOf(metric.trim())])] });
      findInput('#metric').value = '';
    });
    onChange('#log-level', () => this.#panels?.filterLogs());
    let typing: number | undefined;
    find('#log-text').addEventListener('input', () => {
      clearTimeout(typing);
      typing = setTimeout(() => this.#panels?.filterLogs(), TYPING_MS);
    });
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.#panels?.redraw());
  }

  /** `namespaces` are only suggestions: a user may read the logs of one in which they may not list pods. */
  show(namespaces: string[]): void {
    this.#loading.abort();
    this.#loading = new AbortController();
    this.#panels?.close();
    this.#panels = undefined;

    const address = readAddress();
    const namespace = address.get('namespace') || (namespaces.length === 1 && namespaces[0]) || '';
    const span = showRanges(address.get('range') ?? DEFAULT_RANGE);
    findInput('#namespace').value = namespace;
    find('#namespaces').replaceChildren(...namespaces.map(option));
    const { signal } = this.#loading;
    this.#load(namespace, span, signal).catch((error: unknown) => {
      if (!signal.aborted) showHint(describeError(error));
    });
  }

  async #load(namespace: string, span: Span, signal: AbortSignal): Promise<void> {
    const address = readAddress();
    const read = readerOf(namespace, rangeQuery(span), signal);
    const logged = namespace ? (await read('logs/workloads')).items : [];
    const workload = address.get('workload') ?? logged[0];
    find('#workload-name').replaceChildren(...[...new Set([...logged, workload ?? 'Workload'])].map(option));
    if (!namespace || !workload) {
      showHint(
        namespace
          ? `No pod of ${namespace} has logs in this range.`
          : 'Enter a namespace whose pod logs you may read.',
      );
      return;
    }
    findInput('#workload-name').value = workload;
    document.title = `${namespace} › ${workload}`;
    showHint('');
    const panels = (this.#panels = new WorkloadPanels(namespace, workload, span));
    panels.open();

    // If the metrics cannot be read, the charts say why.
    const { items: names } = await panels.read('metrics').catch(() => ({ items: [] }));
    if (signal.aborted) return;
    find('#metrics').replaceChildren(...names.map(option));
    const first = names.filter((name) => !GENERIC_METRIC.test(name)).slice(0, 1);
    // An empty `metric` means that the user has removed the first chart too.
    this.#metrics = address.has('metric')
      ? address.getAll('metric').filter(Boolean)
      : first.map(expressionOf);
    panels.showMetrics(this.#metrics);
  }
}

/** Returns the chosen range, which ends now. */
function showRanges(chosen: string): Span {
  const ranges = Object.entries(RANGE_SECONDS);
  const seconds = ranges.find(([name]) => name === chosen)?.[1] ?? RANGE_SECONDS[DEFAULT_RANGE];
  const buttons = ranges.map(([range, length]) =>
    Object.assign(
      button('', range, () => changeAddress({ range })),
      { ariaPressed: String(length === seconds) },
    ),
  );
  find('#ranges').replaceChildren(...buttons);
  const to = Math.ceil(Date.now() / 1000);
  return { from: to - seconds, to };
}

/** Shown in place of the panels. */
function showHint(hint: string): void {
  Object.assign(find('#workload-hint'), { textContent: hint, hidden: !hint });
  for (const panel of ['#charts', '#logs', '#events']) find(panel).hidden = Boolean(hint);
}
