// The rows that go to Arc, as line protocol. Every column is always written, since Arc fails a query
// that names a column which no file holds.
import { COUNT_OF, type Counts } from '../statuses.ts';
import type { Transition } from './fleet.ts';

function row(
  table: string,
  tags: Record<string, string>,
  fields: Record<string, string | number>,
  time: number,
): string {
  // Tags hold only Kubernetes names, which need no escapes. Anything freer is a field.
  const tagSet = Object.entries(tags).map(([name, value]) => `${name}=${value}`);
  const fieldSet = Object.entries(fields).map(
    ([name, value]) => `${name}=${typeof value === 'number' ? `${value}i` : quote(value)}`,
  );
  return `${[table, ...tagSet].join(',')} ${fieldSet.join(',')} ${time}000000`;
}

function quote(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&').replace(/[\r\n]/g, ' ')}"`;
}

export function statusRow(collector: string, { agent, status, previous, time }: Transition): string {
  const { namespace, name, role, workload, node = '' } = agent.member;
  const message = (status !== 'Gone' && agent.message) || '';
  const fields = { workload, role, node, previous: previous ?? '', message };
  return row('agent_status', { collector, namespace, agent: name, status }, fields, time);
}

export function countsRow(collector: string, namespace: string, counts: Counts, time: number): string {
  const columns = Object.values(COUNT_OF).map(
    (field) => [field.replace(/[A-Z]/, (letter) => `_${letter.toLowerCase()}`), counts[field]] as const,
  );
  return row('fleet_status', { collector, namespace }, Object.fromEntries(columns), time);
}
