// The rows that go to Arc. Every column is always written, since Arc fails a query that names a column
// which no file holds.
import { encodeRow } from '../../../arc-client/index.ts';
import { COUNT_OF, type Counts } from '../statuses.ts';
import type { Transition } from './fleet.ts';

export function statusRow(collector: string, { agent, status, previous, time }: Transition): string {
  const { namespace, name, role, workload, node = '' } = agent.info;
  const message = (status !== 'Gone' && agent.message) || '';
  const identity = { collector, namespace, agent: name, workload, role, node };
  return encodeRow('agent_status', { ...identity, status, previous: previous ?? '', message }, time);
}

export function countsRow(collector: string, namespace: string, counts: Counts, time: number): string {
  const columns = Object.values(COUNT_OF).map(
    (field) =>
      [field.replace(/[A-Z]/, (letter) => `_${letter.toLowerCase()}`), BigInt(counts[field])] as const,
  );
  return encodeRow('fleet_status', { collector, namespace, ...Object.fromEntries(columns) }, time);
}
