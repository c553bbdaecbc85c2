// The charts, logs and events of one workload in one time range.
import type { EventList } from '../reading-api.ts';
import { changeAddress } from './address.ts';
import { describeError, readerOf, type Reader } from './api.ts';
import { Charts, type Plot, type Span } from './chart.ts';
import { COLOURS, eventEntries, marksOf } from './event-list.ts';
import { LogList } from './log-list.ts';
import { PodColours } from './pod-colours.ts';
import { BYTES, CPU, PLAIN, WHOLE, type Unit } from './units.ts';
import { button, clock, element, find, valueOf, type Child } from './widgets.ts';

const CONTAINERS = 'kubernetes_pod_container';
const RESTARTS = { table: 'kubernetes_pod_container_inventory', metric: 'restarts_total' };
const NO_NODE_METRICS = 'No data. A TelegrafCollector with mode node provides it.';

export const rangeQuery = ({ from, to }: Span): Record<string, string> => ({
  since: new Date(from * 1000).toISOString(),
  until: new Date(to * 1000).toISOString(),
});

export class WorkloadPanels {
  readonly read: Reader;
  readonly #span: Span;
  readonly #closed = new AbortController();
  readonly #charts: Charts;
  readonly #pods: PodColours;
  readonly #logs: LogList;
  readonly #volume = element('div', 'plot');
  readonly #ownMetrics = element('div');
  #events: EventList | undefined;
  #selection: Span | undefined;
  /** The latest load of each chart, so that a slower, earlier one does not replace it. */
  readonly #loads = new WeakMap<HTMLElement, unknown>();

  constructor(namespace: string, workload: string, span: Span) {
    this.read = readerOf(namespace, { workload, ...rangeQuery(span) }, this.#closed.signal);
    this.#span = span;
    this.#charts = new Charts(span, (selection) => this.#select(selection));
    this.#pods = new PodColours(workload);
    const lines = element('div');
    find('#lines').replaceChildren(lines);
    this.#logs = new LogList(lines, (pod) => this.#pods.label(pod));
  }

  open(): void {
    const [cpu, memory, lane] = [element('div', 'plot'), element('div', 'plot'), element('div', 'plot lane')];
    find('#charts').replaceChildren(
      element(
        'div',
        'heading',
        this.#pods.legend,
        element('span', 'note', 'Drag across a chart to narrow the logs'),
      ),
      chartRow('CPU', cpu, 'Cores in use'),
      chartRow('Memory', memory, 'Working set'),
      this.#ownMetrics,
      chartRow('Log lines', this.#volume, 'Errors in red'),
      chartRow('Restarts and events', lane),
    );
    find('#event-list').replaceChildren();
    this.#charts.drawLane(lane);
    this.#drawSeries(cpu, { table: CONTAINERS, metric: 'cpu_usage_nanocores' }, CPU, NO_NODE_METRICS);
    this.#drawSeries(
      memory,
      { table: CONTAINERS, metric: 'memory_working_set_bytes' },
      BYTES,
      NO_NODE_METRICS,
    );
    void this.#loadEvents();
    this.#drawVolume();
    this.#select(undefined);
  }

  /** Each is `NAME` or `TABLE/COLUMN`, alone or in `rate(…)`. */
  showMetrics(metrics: string[]): void {
    const rows = metrics.map((expression) => {
      const counter = /^rate\((.+)\)$/.exec(expression)?.[1];
      const name = counter ?? expression;
      const [, table = 'samples', metric = name] = /^(\w+)\/(\w+)$/.exec(name) ?? [];
      const replaceWith = (...others: string[]): void =>
        changeAddress({ metric: ['', ...metrics.flatMap((each) => (each === expression ? others : each))] });
      const plot = element('div', 'plot');
      const query = { table, metric, function: counter ? 'rate' : 'value' };
      this.#drawSeries(plot, query, /_bytes(_total)?$/.test(name) ? BYTES : PLAIN, 'No data in this range.');
      const toggle = button('chip', counter ? 'Per second' : 'Value', () =>
        replaceWith(counter ?? `rate(${name})`),
      );
      const remove = button('chip', '×', () => replaceWith());
      toggle.title = 'Switch between the value and its rate';
      remove.ariaLabel = `Remove ${name}`;
      return chartRow(name, plot, toggle, remove);
    });
    this.#ownMetrics.replaceChildren(...rows);
  }

  /** Call it when the text or the level has changed. */
  filterLogs(): void {
    this.#drawVolume();
    this.#showLogs();
  }

  redraw(): void {
    this.#charts.redraw();
  }

  close(): void {
    this.#closed.abort();
    this.#charts.destroy();
  }

  #select(selection: Span | undefined): void {
    this.#selection = selection;
    this.#charts.select(selection);
    const text = selection && `${clock(selection.from * 1000)} to ${clock(selection.to * 1000)} ×`;
    const clear = text ? [button('chip selected', text, () => this.#select(undefined))] : [];
    find('#selection').replaceChildren(...clear);
    this.#showLogs();
    this.#showEvents();
  }

  #showLogs(): void {
    void this.#logs.show(this.read, { ...logFilter(), ...rangeQuery(this.#selection ?? this.#span) });
  }

  #showEvents(): void {
    if (this.#events)
      find('#event-list').replaceChildren(...eventEntries(this.#events, this.#selection ?? this.#span));
  }

  async #loadEvents(): Promise<void> {
    const [events, restarts] = await Promise.allSettled([
      this.read('events', { limit: '500' }),
      this.read('metrics/series', RESTARTS),
    ]);
    if (this.#closed.signal.aborted) return;
    if (events.status === 'fulfilled') this.#events = events.value;
    else find('#event-list').replaceChildren(element('p', 'empty', describeError(events.reason)));
    // If the metrics cannot be read, the charts above say why.
    this.#charts.setMarks(
      marksOf(this.#events?.items ?? [], restarts.status === 'fulfilled' ? restarts.value.items : []),
    );
    this.#showEvents();
  }

  #drawSeries(parent: HTMLElement, query: Record<string, string>, unit: Unit, whenEmpty: string): void {
    const loading = this.read('metrics/series', query).then(({ items, total }): Plot => {
      if (total > items.length) parent.dataset.note = `The highest ${items.length} of ${total} pods`;
      const byName = items.toSorted((a, b) => a.pod.localeCompare(b.pod));
      return {
        unit,
        lines: byName.map(({ pod, points }) => ({ label: pod, colour: this.#pods.of(pod), points })),
      };
    });
    void this.#draw(parent, loading, whenEmpty);
  }

  #drawVolume(): void {
    const loading = this.read('logs/counts', logFilter()).then(({ step, items }): Plot => {
      const lines = [
        {
          label: 'Lines',
          colour: `${COLOURS.Pending}80`,
          points: items.map(({ start, lines: all }) => [start, all]),
        },
        { label: 'Errors', colour: COLOURS.Fail, points: items.map(({ start, errors }) => [start, errors]) },
      ];
      return { unit: WHOLE, barSeconds: step, lines: items.length > 0 ? lines : [] };
    });
    void this.#draw(this.#volume, loading, 'No log lines match.');
  }

  async #draw(parent: HTMLElement, loading: Promise<Plot>, whenEmpty: string): Promise<void> {
    this.#loads.set(parent, loading);
    parent.ariaBusy = 'true';
    const plot = await loading.catch(describeError);
    if (this.#closed.signal.aborted || this.#loads.get(parent) !== loading) return;
    parent.ariaBusy = null;
    if (typeof plot !== 'string' && plot.lines.length > 0) {
      this.#charts.draw(parent, plot);
    } else {
      this.#charts.remove(parent);
      parent.replaceChildren(element('p', 'note', typeof plot === 'string' ? plot : whenEmpty));
    }
  }
}

const logFilter = (): Record<string, string> => ({
  search: valueOf('#log-text'),
  level: valueOf('#log-level'),
});

function chartRow(title: string, plot: HTMLElement, ...notes: Child[]): HTMLElement {
  const caption = element('figcaption', '', element('b', '', title), element('p', 'note', ...notes));
  return element('figure', '', caption, plot);
}
