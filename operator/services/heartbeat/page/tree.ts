// The tree of namespaces, workloads and agents. Only open branches are fetched, so the size of the fleet hardly matters.
import type { AgentView, Summary } from '../fleet-api.ts';
import { readList, type List } from './api.ts';
import {
  age,
  bar,
  counted,
  element,
  number,
  pill,
  STATUSES,
  totalOf,
  countUnhealthy,
  type Button,
} from './widgets.ts';

/** By depth: how many rows show at first, and how many of them may be expanded automatically. */
const FIRST_ROWS = [50, 5, 4];
const OPEN_AT_FIRST = [2, 2];
const MORE_ROWS = 50;

/** A namespace or a workload. */
type Group = Summary['namespaces'][number];

/** An empty value matches everything. */
export type Filter = Record<'search' | 'status', string>;

interface View {
  filter: Filter;
  /** The selected agent, as `namespace/name`. */
  selected: string;
}

export class Tree {
  readonly #opened = new Map<string, boolean>();
  readonly #extraRows = new Map<string, number>();
  readonly #onChange: () => void;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  /** Forgets which branches are open. Call it when the filter changes. */
  reset(): void {
    this.#opened.clear();
    this.#extraRows.clear();
  }

  async rows(namespaces: Group[], filter: Filter, selected: string): Promise<Button[]> {
    const items = namespaces.slice(0, this.#rowCount('', 0));
    return this.#groups({ items, total: namespaces.length }, [], { filter, selected });
  }

  async #groups({ items, total }: List<Group>, parents: string[], view: View): Promise<Button[]> {
    const depth = parents.length;
    const branches = items.map(async (group, index) => {
      const path = [...parents, group.name];
      const key = path.join(' ');
      const isRelevant =
        countUnhealthy(group.counts) > 0 || view.filter.search || view.filter.status || total === 1;
      const isOpen = this.#opened.get(key) ?? Boolean(isRelevant && index < (OPEN_AT_FIRST[depth] ?? 0));
      // An open branch stays open, so that an agent does not disappear when it recovers.
      if (isOpen) this.#opened.set(key, true);
      const row: Button = {
        key,
        className: `row group depth-${depth}`,
        state: group,
        content: () => groupContent(group, depth),
        attributes: { ariaExpanded: String(isOpen) },
        onClick: () => this.#update(this.#opened, key, !isOpen),
      };
      return isOpen ? [row, ...(await this.#children(path, view))] : [row];
    });
    return [...(await Promise.all(branches)).flat(), ...this.#more(parents, total - items.length)];
  }

  async #children(path: string[], view: View): Promise<Button[]> {
    const [namespace = '', workload = ''] = path;
    const query = { ...view.filter, namespace, workload };
    const count = this.#rowCount(path.join(' '), path.length);
    if (!workload) return this.#groups(await readList('workloads', query, count), path, view);
    const list = await readList('agents', query, count);
    const rows = list.items.map((agent) => agentRow(agent, view.selected));
    return [...rows, ...this.#more(path, list.total - rows.length)];
  }

  #more(path: string[], hidden: number): Button[] {
    if (hidden <= 0) return [];
    const key = path.join(' ');
    const noun = ['namespace', 'workload', 'agent'][path.length] ?? 'row';
    const row: Button = {
      key: `${key} …`,
      className: `row more depth-${path.length}`,
      state: hidden,
      content: () => [counted(hidden, `more ${noun}`)],
      onClick: () => this.#update(this.#extraRows, key, (this.#extraRows.get(key) ?? 0) + MORE_ROWS),
    };
    return [row];
  }

  #rowCount(key: string, depth: number): number {
    return (FIRST_ROWS[depth] ?? 0) + (this.#extraRows.get(key) ?? 0);
  }

  #update<Value>(map: Map<string, Value>, key: string, value: Value): void {
    map.set(key, value);
    this.#onChange();
  }
}

function groupContent({ name, counts }: Group, depth: number): HTMLElement[] {
  const [kind, own] = depth === 0 ? [undefined, name] : name.split('/');
  const parts = STATUSES.filter(({ field }) => counts[field] > 0).map(({ status, field, label }) => ({
    status,
    size: counts[field],
    title: `${number(counts[field])} ${label.toLowerCase()}`,
  }));
  const pills = parts.filter(({ status }) => status !== 'Ok').map(({ status, title }) => pill(status, title));
  return [
    element('span', 'name', own),
    element('span', 'note', kind),
    element('span', 'pills', ...pills.slice(0, 3)),
    bar(parts),
    element('span', 'figure', number(totalOf(counts))),
  ];
}

function agentRow({ namespace, name, status, message, node, since }: AgentView, selected: string): Button {
  const key = `${namespace}/${name}`;
  return {
    key,
    className: 'row agent depth-2',
    state: [status, message, node, age(since)],
    content: () => [
      element('span', `dot ${status}`),
      element('span', 'name', name),
      element('span', 'note', message ?? node),
      pill(status),
      element('span', 'figure', age(since)),
    ],
    attributes: { ariaCurrent: String(key === selected) },
    onClick: () => (location.hash = key === selected ? 'agent=' : `agent=${key}`),
  };
}
