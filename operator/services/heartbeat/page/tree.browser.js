// Namespace, workload, agent. Only open branches are fetched, so the size of the fleet hardly matters.
import { readList } from './api.browser.js';
import { age, bar, counted, element, number, pill, STATUSES, totalOf, unwellOf } from './widgets.browser.js';

/** By depth: how many rows show at first, and how many of them may open by themselves. */
const FIRST_ROWS = [50, 5, 4];
const OPEN_AT_FIRST = [2, 2];
const MORE_ROWS = 50;

export class Tree {
  #opened = new Map();
  #extraRows = new Map();
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** For a new filter, under which other branches matter. */
  reset() {
    this.#opened.clear();
    this.#extraRows.clear();
  }

  /** The rows to show, as `showButtons` takes them. */
  async rows(namespaces, filter, selected) {
    const items = namespaces.slice(0, this.#rowCount('', 0));
    return this.#groups({ items, total: namespaces.length }, [], { filter, selected });
  }

  async #groups({ items, total }, parents, view) {
    const depth = parents.length;
    const branches = items.map(async (group, index) => {
      const path = [...parents, group.name];
      const key = path.join(' ');
      const matters = unwellOf(group.counts) > 0 || view.filter.search || view.filter.status || total === 1;
      const isOpen = this.#opened.get(key) ?? Boolean(matters && index < OPEN_AT_FIRST[depth]);
      // What has opened stays open, so that an agent does not vanish as it recovers.
      if (isOpen) this.#opened.set(key, true);
      const row = {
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

  async #children(path, view) {
    const [namespace, workload = ''] = path;
    const query = { ...view.filter, namespace, workload };
    const list = await readList(
      workload ? 'agents' : 'workloads',
      query,
      this.#rowCount(path.join(' '), path.length),
    );
    if (!workload) return this.#groups(list, path, view);
    const rows = list.items.map((agent) => agentRow(agent, view.selected));
    return [...rows, ...this.#more(path, list.total - rows.length)];
  }

  #more(path, hidden) {
    if (hidden <= 0) return [];
    const key = path.join(' ');
    const noun = ['namespace', 'workload', 'agent'][path.length];
    const row = {
      key: `${key} …`,
      className: `row more depth-${path.length}`,
      state: hidden,
      content: () => [counted(hidden, `more ${noun}`)],
      onClick: () => this.#update(this.#extraRows, key, (this.#extraRows.get(key) ?? 0) + MORE_ROWS),
    };
    return [row];
  }

  #rowCount(key, depth) {
    return FIRST_ROWS[depth] + (this.#extraRows.get(key) ?? 0);
  }

  #update(map, key, value) {
    map.set(key, value);
    this.#onChange();
  }
}

function groupContent({ name, counts }, depth) {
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

function agentRow({ namespace, name, status, message, node, since }, selected) {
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
