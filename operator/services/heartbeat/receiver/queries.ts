// Queries over the fleet. None sorts all agents, since heartbeats wait while a query runs.
import type { AgentPage, Filter, PageQuery, Summary, WorkloadPage } from '../fleet-api.ts';
import { COUNT_OF, noCounts, STATUSES, sumCounts, type Counts } from '../statuses.ts';
import type { TrackedAgent } from './agent.ts';
import type { NamespaceGroup } from './fleet.ts';
import { viewOf } from './views.ts';

/** The namespaces that the caller asked for and may see. */
export type Scope = readonly (readonly [name: string, group: NamespaceGroup])[];

function matcher({ workload, status, search = '' }: Filter): (agent: TrackedAgent) => boolean {
  const text = search.trim().toLowerCase();
  const mentions = ({ info }: TrackedAgent): boolean =>
    info.name.includes(text) ||
    info.namespace.includes(text) ||
    info.workload.toLowerCase().includes(text) ||
    Boolean(info.node?.includes(text));
  return (agent) =>
    (!workload || agent.info.workload === workload) &&
    (!status || status.includes(agent.status)) &&
    mentions(agent);
}

function* matches(scope: Scope, filter: Filter): Generator<TrackedAgent> {
  const isMatch = matcher(filter);
  for (const [, { agents }] of scope) for (const agent of agents.values()) if (isMatch(agent)) yield agent;
}

function rankOf(counts: Counts): number {
  return STATUSES.findIndex((status) => counts[COUNT_OF[status]] > 0);
}

export function summarize(scope: Scope, filter: Filter): Omit<Summary, 'collector'> {
  const isWhole = !filter.workload && !filter.status && !filter.search;
  const namespaces = scope
    .map(([name, group]) => {
      if (isWhole) return { name, counts: group.counts };
      const counts = noCounts();
      for (const { status } of matches([[name, group]], filter)) counts[COUNT_OF[status]]++;
      return { name, counts };
    })
    .filter(({ counts }) => rankOf(counts) >= 0)
    .sort((a, b) => rankOf(a.counts) - rankOf(b.counts) || (a.name < b.name ? -1 : 1));
  return { counts: sumCounts(namespaces.map(({ counts }) => counts)), namespaces };
}

export function listAgents(scope: Scope, query: PageQuery): AgentPage {
  const page = pageOf(matches(scope, query), query, ({ status, info }) => [
    STATUSES.indexOf(status),
    info.namespace,
    info.name,
  ]);
  return { ...page, items: page.items.map(viewOf) };
}

export function listWorkloads(scope: Scope, query: PageQuery): WorkloadPage {
  const workloads = scope.values().flatMap(([namespace, group]) => {
    const byName = new Map<string, WorkloadPage['items'][number]>();
    for (const { info, status } of matches([[namespace, group]], query)) {
      const workload = byName.get(info.workload) ?? {
        namespace,
        name: info.workload,
        counts: noCounts(),
      };
      workload.counts[COUNT_OF[status]]++;
      byName.set(info.workload, workload);
    }
    return byName.values();
  });
  return pageOf(workloads, query, ({ counts, namespace, name }) => [rankOf(counts), namespace, name]);
}

/** The cursor is the last key of a page, so paging needs no state and survives additions and removals. */
function pageOf<Item>(
  items: Iterable<Item>,
  { order, limit, cursor = '' }: PageQuery,
  placeOf: (item: Item) => [rank: number, namespace: string, name: string],
): { items: Item[]; total: number; next?: string } {
  const after = Buffer.from(cursor, 'base64url').toString();
  let best: { key: string; item: Item }[] = [];
  let ceiling: string | undefined;
  let total = 0;
  const trim = (): void => {
    best = best.sort((a, b) => (a.key < b.key ? -1 : 1)).slice(0, limit + 1);
    ceiling = best[limit]?.key;
  };
  for (const item of items) {
    total++;
    const [rank, namespace, name] = placeOf(item);
    const key = `${order === 'status' ? rank : ''} ${namespace} ${name}`;
    if (key <= after || (ceiling !== undefined && key > ceiling)) continue;
    if (best.push({ key, item }) > 2 * limit) trim();
  }
  trim();
  const last = best.length > limit ? best[limit - 1] : undefined;
  const next = last && Buffer.from(last.key).toString('base64url');
  return { items: best.slice(0, limit).map(({ item }) => item), total, next };
}
