import { progressOf } from '../../api/workload.ts';
import { messageOf } from '../../base/errors.ts';
import { NotReady, Waiting } from '../../kube/conditions.ts';
import { pods, statefulSets } from '../../kube/types.ts';
import { nodeHost, nodesOf, serviceHost, urlOfHost, type ArcNode } from '../names.ts';
import { diagnose } from './diagnosis.ts';
import type { ArcPass } from './schema.ts';
import {
  buildStatefulSet,
  POD_DIGEST_ANNOTATION,
  type StatefulSet,
  type WorkloadInputs,
} from './workload.ts';

export type Flush = (url: string) => Promise<void>;

/** Returns once every node runs what is wanted. New nodes start together; running ones restart in turn. */
export async function rollOut(pass: ArcPass, inputs: WorkloadInputs, flush: Flush): Promise<void> {
  const arc = pass.resource;
  let unfinished: ArcNode | undefined;
  let isAllApplied = true;
  for (const node of nodesOf(arc)) {
    const wanted = buildStatefulSet(arc, node, inputs);
    const live = await pass.client.get(statefulSets, wanted.metadata);
    if (live && progressOf(live).ready > 0 && podDigestOf(live) !== podDigestOf(wanted)) {
      if (unfinished && !arc.spec.stopped) {
        isAllApplied = false;
        continue;
      }
      await flushBeforeStop(pass, node, live, flush);
    }
    if (!progressOf(await pass.apply(wanted)).isComplete) unfinished ??= node;
  }
  // Now rather than when Arc is ready: a NetworkPolicy that is no longer wanted can be why it is not.
  if (isAllApplied) await pass.prune();
  await requireRunning(pass, unfinished);
}

async function requireRunning(pass: ArcPass, unfinished: ArcNode | undefined): Promise<void> {
  const arc = pass.resource;
  if (arc.spec.stopped) {
    throw unfinished
      ? new Waiting('Stopping', `Pod ${unfinished.pod} is stopping.`)
      : new Waiting('Stopped', 'Arc is stopped. Remove spec.stopped to start it.');
  }
  if (!unfinished) return;
  const pod = await pass.client.get(pods, { namespace: arc.metadata.namespace, name: unfinished.pod });
  throw diagnose(unfinished.pod, pod);
}

function podDigestOf({ metadata }: StatefulSet): string | undefined {
  return metadata.annotations?.[POD_DIGEST_ANNOTATION];
}

/** A failure does not hold the restart back, because the restart may be the cure. */
async function flushBeforeStop(pass: ArcPass, node: ArcNode, live: StatefulSet, flush: Flush): Promise<void> {
  const { metadata, spec } = pass.resource;
  const host = spec.cluster ? nodeHost(metadata, node) : serviceHost(metadata, node.role);
  // The change at hand may be the one that turns TLS on or off.
  const hasTls = live.spec?.template.spec?.volumes?.some(({ name }) => name === 'tls') ?? false;
  pass.requireLeadership();
  try {
    await flush(urlOfHost(host, hasTls));
    pass.event({
      type: 'Normal',
      reason: 'Flushed',
      message: `Flushed the buffers of ${node.pod} before stopping it.`,
    });
  } catch (error) {
    if (!(error instanceof NotReady)) throw error;
    const message = `${node.pod} is left to flush its buffers as it stops. ${messageOf(error)}`;
    pass.event({ type: 'Warning', reason: 'FlushFailed', message });
  }
}
