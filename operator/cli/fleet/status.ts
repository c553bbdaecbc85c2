// `telegraf-arc status`
import { createInterface } from 'node:readline';
import * as z from 'zod';
import { messageOf } from '../../base/errors.ts';
import { readFlags } from '../../base/flags.ts';
import { backoff, SECOND, sleep } from '../../base/time.ts';
import { keyOf } from '../../kube/objects.ts';
import {
  agentPage,
  changeView,
  type AgentView,
  type ChangeView,
} from '../../services/heartbeat/fleet-api.ts';
import { COUNT_OF, describeCounts, noCounts, STATUSES } from '../../services/heartbeat/statuses.ts';
import { connectionFlags, connectToReceivers } from './connection.ts';
import type { ReceiverClient } from './receiver-client.ts';
import { AgentTable } from './table.ts';
import { describeVersions } from './versions.ts';

const flagSchema = connectionFlags.extend({
  namespace: z.string().optional(),
  allNamespaces: z.boolean().default(false),
  watch: z.boolean().default(false),
  output: z.enum(['table', 'wide', 'json']),
  status: z.array(z.enum(STATUSES, `must be among ${STATUSES.join(', ')}`)).default([...STATUSES]),
});

export async function showStatus(rawFlags: unknown): Promise<void> {
  const flags = readFlags(flagSchema, rawFlags);
  const { receivers, namespace: contextNamespace = 'default' } = await connectToReceivers(flags);
  const namespace = flags.allNamespaces ? '' : (flags.namespace ?? contextNamespace);
  const isSelected = (status: string | undefined): boolean =>
    flags.status.some((selected) => selected === status);
  try {
    const lists = await Promise.all(
      receivers
        .values()
        .map(async (receiver) => ({ receiver, agents: await listAgents(receiver, namespace) })),
    );
    const all = lists
      .flatMap(({ agents }) => agents)
      .sort((a, b) => STATUSES.indexOf(a.status) - STATUSES.indexOf(b.status));
    const shown = all.filter(({ status }) => isSelected(status));
    const table = new AgentTable(shown, {
      showsNamespace: flags.allNamespaces,
      isWide: flags.output === 'wide',
    });
    const print = (agent: ChangeView): void =>
      console.log(flags.output === 'json' ? JSON.stringify(agent) : table.row(agent));
    if (flags.output !== 'json' && (shown.length > 0 || flags.watch)) console.log(table.header);
    shown.forEach(print);
    if (!flags.watch) {
      console.error(summaryOf(all, namespace));
      return;
    }
    const printSelected = (change: ChangeView): void => {
      if (isSelected(change.status) || isSelected(change.previous)) print(change);
    };
    await Promise.all(lists.map(({ receiver, agents }) => watch(receiver, namespace, agents, printSelected)));
  } finally {
    await Promise.all(receivers.values().map((receiver) => receiver.close()));
  }
}

function summaryOf(agents: AgentView[], namespace: string): string {
  if (agents.length === 0)
    return namespace ? `No agents in ${namespace}. Add -A for every namespace.` : 'No agents.';
  const counts = noCounts();
  for (const { status } of agents) counts[COUNT_OF[status]]++;
  return `\n${describeCounts(counts)}\n${describeVersions(agents)}`;
}

async function listAgents(receiver: ReceiverClient, namespace: string): Promise<AgentView[]> {
  const agents: AgentView[] = [];
  for (let cursor: string | undefined = ''; cursor !== undefined;) {
    const body = await receiver.get('agents', { namespace, cursor, order: 'name', limit: '1000' });
    const { items, next } = agentPage.parse(await body.json());
    agents.push(...items);
    cursor = next;
  }
  return agents;
}

/** Reports each change once, also those that happened while the stream was down. It never ends. */
async function watch(
  receiver: ReceiverClient,
  namespace: string,
  agents: AgentView[],
  onChange: (change: ChangeView) => void,
): Promise<never> {
  const known = new Map(agents.map((agent) => [keyOf(agent), agent]));
  function applyChange({ status, ...agent }: ChangeView): void {
    const previous = known.get(keyOf(agent))?.status;
    if (status === (previous ?? 'Gone')) return;
    if (status === 'Gone') known.delete(keyOf(agent));
    else known.set(keyOf(agent), { ...agent, status });
    onChange({ ...agent, status, previous });
  }
  async function resync(): Promise<void> {
    const current = await listAgents(receiver, namespace);
    const present = new Set(current.map(keyOf));
    const since = new Date().toISOString();
    for (const [key, agent] of known)
      if (!present.has(key)) applyChange({ ...agent, status: 'Gone', since, message: undefined });
    current.forEach(applyChange);
  }

  async function handleEvent(event: string, data: string): Promise<void> {
    if (event === 'resync') await resync();
    else applyChange(changeView.parse(JSON.parse(data)));
  }

  for (let failures = 1; ; failures++) {
    try {
      for await (const { event, data } of eventsOf(await receiver.get('events', { namespace }))) {
        failures = 1;
        await handleEvent(event, data);
      }
    } catch (error) {
      console.error(`reconnecting: ${messageOf(error)}`);
    }
    await sleep(backoff(failures, SECOND, 15 * SECOND));
  }
}

async function* eventsOf(input: NodeJS.ReadableStream): AsyncGenerator<{ event: string; data: string }> {
  let event = '';
  for await (const line of createInterface({ input })) {
    if (line.startsWith('event: ')) event = line.slice('event: '.length);
    else if (line.startsWith('data: ')) yield { event, data: line.slice('data: '.length) };
  }
}
