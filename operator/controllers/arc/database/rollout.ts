import { messageOf } from '../../../base/errors.ts';
import { nodeHost, nodesOf, serviceHost, urlOfHost, type ArcNode } from '../../../crd/arc/names.ts';
import { NotReady, Waiting } from '../../../kube/conditions.ts';
import { pods, statefulSets } from '../../../kube/types.ts';
import { progressOf } from '../../../workloads/pod.ts';
import type { ArcContext } from './context.ts';
import { diagnose } from './diagnosis.ts';
import { canShareCluster } from './release.ts';
import {
  buildStatefulSet,
  POD_DIGEST_ANNOTATION,
  type StatefulSet,
  type WorkloadInputs,
} from './workload.ts';

export type Flush = (url: string) => Promise<void>;

/**
 * New nodes start together. Running ones restart one at a time, unless the new image could not join the old.
 * Returns a node that is not ready yet, if any.
 */
export async function rollOut(
  ctx: ArcContext,
  inputs: WorkloadInputs,
  flush: Flush,
): Promise<ArcNode | undefined> {
  const arc = ctx.resource;
  let unfinished: ArcNode | undefined;
  for (const node of nodesOf(arc)) {
    const desired = buildStatefulSet(arc, node, inputs);
    const live = await ctx.client.get(statefulSets, desired.metadata);
    if (live && progressOf(live).ready > 0 && podDigestOf(live) !== podDigestOf(desired)) {
      if (unfinished && !arc.spec.stopped && canShareCluster(imageOf(live), imageOf(desired))) {
        ctx.postponePruning();
        continue;
      }
      await flushBeforeStop(ctx, node, live, flush);
    }
    if (!progressOf(await ctx.apply(desired)).isComplete) unfinished ??= node;
  }
  return unfinished;
}

export async function requireRunning(ctx: ArcContext, unfinished: ArcNode | undefined): Promise<void> {
  const arc = ctx.resource;
  if (arc.spec.stopped) {
    throw unfinished
      ? new Waiting('Stopping', `Pod ${unfinished.pod} is stopping.`)
      : new Waiting('Stopped', 'Arc is stopped. Remove spec.stopped to start it.');
  }
  if (!unfinished) return;
  const pod = await ctx.client.get(pods, { namespace: arc.metadata.namespace, name: unfinished.pod });
  throw diagnose(unfinished.pod, pod);
}

function imageOf({ spec }: StatefulSet): string {
  return spec?.template.spec?.containers[0]?.image ?? '';
}

function podDigestOf({ metadata }: StatefulSet): string | undefined {
  return metadata.annotations?.[POD_DIGEST_ANNOTATION];
}

/** A failed flush does not block the restart, because the restart may fix the failure. */
async function flushBeforeStop(
  ctx: ArcContext,
  node: ArcNode,
  live: StatefulSet,
  flush: Flush,
): Promise<void> {
  const { metadata, spec } = ctx.resource;
  const host = spec.cluster ? nodeHost(metadata, node) : serviceHost(metadata, node.role);
  // The change at hand may be the one that turns TLS on or off.
  const hasTls = live.spec?.template.spec?.volumes?.some(({ name }) => name === 'tls') ?? false;
  try {
    await flush(urlOfHost(host, hasTls));
    ctx.event({
      type: 'Normal',
      reason: 'Flushed',
      message: `Flushed the buffers of ${node.pod} before stopping it.`,
    });
  } catch (error) {
    if (!(error instanceof NotReady)) throw error;
    const message = `${node.pod} is left to flush its buffers as it stops. ${messageOf(error)}`;
    ctx.event({ type: 'Warning', reason: 'FlushFailed', message });
  }
}
