// `telegraf-arc enroll`: the config goes to standard output, so that it can be saved as it is.
import { durationMs } from '../../base/duration.ts';
import { UsageError } from '../../base/errors.ts';
import { readFlags } from '../../base/flags.ts';
import { SECOND, sleep } from '../../base/time.ts';
import { boundedInterval } from '../../controllers/heartbeat/addition.ts';
import { renderBlock } from '../../controllers/heartbeat/block.ts';
import { isValid, parseResource } from '../../crd/kind.ts';
import { connect, type KubeClient } from '../../kube/client.ts';
import { secretValue } from '../../kube/objects.ts';
import { secrets } from '../../kube/types.ts';
import { externalSecretName, HEARTBEAT_PATH } from '../../services/heartbeat/names.ts';
import {
  entryName,
  heartbeatCollectors,
  httpUrl,
  type CollectorSpec,
} from '../../services/heartbeat/schema.ts';
import { notReportingAfterMs } from '../../services/heartbeat/selection.ts';
import { externalSubject } from '../../services/heartbeat/tokens.ts';
import { connectionFlags, findReceivers, theOnly, type ReceiverRef } from './connection.ts';

const TIMEOUT_MS = 30 * SECOND;

const flagSchema = connectionFlags.extend({ url: httpUrl, group: entryName.optional() });

export async function enroll(name: string, rawFlags: unknown): Promise<void> {
  const flags = readFlags(flagSchema, rawFlags);
  const [problem] = entryName.safeParse(name).error?.issues ?? [];
  if (problem) throw new UsageError(`the name ${problem.message}`);
  const { client } = await connect(flags);
  const places = await findReceivers(client, flags.collector);
  const place = theOnly(new Map(places.map((each) => [each.collector, each])));

  const spec = await addToSpec(client, place.collector, { name, group: flags.group });
  const { labels, tokenVersion = 1 } = spec.externalAgents?.find((agent) => agent.name === name) ?? {};
  const block = renderBlock({
    url: flags.url.replace(/\/+$/, '').replace(HEARTBEAT_PATH, ''),
    intervalMs: boundedInterval(durationMs(spec.interval), notReportingAfterMs(spec, undefined, labels)),
    rules: spec.statusRules ?? {},
    expectsMetrics: true,
    instanceId: name,
    token: await awaitToken(client, place, name, tokenVersion),
  });
  process.stdout.write(block);
  console.error(`Enrolled ${name} in ${place.collector}. The config holds its token: keep it private.`);
}

/** An agent that is already enrolled keeps its token. */
async function addToSpec(
  client: KubeClient,
  collector: string,
  agent: { name: string; group?: string },
): Promise<CollectorSpec> {
  const stored = await client.get(heartbeatCollectors, { name: collector });
  const resource = stored && parseResource(heartbeatCollectors, stored);
  if (!resource || !isValid(resource))
    throw new UsageError(`HeartbeatCollector ${collector} is invalid. Fix it first.`);
  const { externalAgents: present = [] } = resource.spec;
  const known = present.find(({ name }) => name === agent.name);
  if (known && (agent.group ?? known.group) === known.group) return resource.spec;
  const externalAgents = [...present.filter((other) => other !== known), { ...known, ...agent }];
  const patch = {
    metadata: { resourceVersion: resource.metadata.resourceVersion },
    spec: { externalAgents },
  };
  return heartbeatCollectors.spec.parse(
    (await client.patch(heartbeatCollectors, resource.metadata, patch)).spec,
  );
}

async function awaitToken(
  client: KubeClient,
  { collector, namespace }: ReceiverRef,
  name: string,
  version: number,
): Promise<string> {
  for (const deadline = Date.now() + TIMEOUT_MS; Date.now() < deadline;) {
    const token = secretValue(
      await client.get(secrets, { namespace, name: externalSecretName(collector) }),
      name,
    );
    if (token?.startsWith(`${externalSubject(name, version)}~`)) return token;
    await sleep(SECOND / 4);
  }
  throw new UsageError(
    `the operator has issued no token. See "kubectl describe hbc ${collector}", then run this again.`,
  );
}
