import { messageOf } from '../../base/errors.ts';
import { sleep } from '../../base/time.ts';
import { containersOf } from '../../injection/annotations/mounts.ts';
import { podSubject } from '../../kube/events.ts';
import type { Metadata } from '../../kube/objects.ts';
import { pods } from '../../kube/types.ts';
import type { OperatorContext } from '../../runtime/context.ts';
import { gauge } from '../../runtime/metrics.ts';
import { INJECTED_LABEL, SIDECAR_CONTAINER } from '../../telegraf/names.ts';

const SIDECAR_MISSING = {
  type: 'Warning',
  reason: 'SidecarMissing',
  message:
    'This pod asks for a Telegraf sidecar and has none: the webhook was down when it was created, or refused its settings. ' +
    'Run "telegraf-arc explain" on it to see which, then re-create it.',
} as const;

/** By uid. A pod's containers never change, so each pod is read once. */
type HasSidecar = Map<string | undefined, boolean>;

export interface ScanOptions {
  everyMs: number;
  shouldHaveSidecar: (pod: Metadata) => boolean;
  onScan: (missed: Metadata[]) => void;
}

/**
 * Reports pods that should have a sidecar and have none. They carry no label of ours, so no watch can
 * select them: a paged scan of metadata finds them, and keeps no other pod.
 */
export async function reportMissedPods(
  context: OperatorContext,
  { everyMs, shouldHaveSidecar, onScan }: ScanOptions,
): Promise<void> {
  const { lifecycle, log, metrics } = context;
  const missed = gauge(metrics, 'telegraf_arc_missed_pods');
  let hasSidecar: HasSidecar = new Map();
  while (!lifecycle.signal.aborted) {
    try {
      const scanned = await scan(context, shouldHaveSidecar, hasSidecar);
      const { found } = scanned;
      ({ hasSidecar } = scanned);
      missed.set(found.length);
      onScan(found);
    } catch (error) {
      log.warn({ error: messageOf(error) }, 'could not scan for pods without a sidecar');
    }
    await sleep(everyMs, lifecycle.signal);
  }
}

async function scan(
  context: OperatorContext,
  shouldHaveSidecar: (pod: Metadata) => boolean,
  known: HasSidecar,
): Promise<{ found: Metadata[]; hasSidecar: HasSidecar }> {
  const found: Metadata[] = [];
  const hasSidecar: HasSidecar = new Map();
  for await (const pod of podsWithoutSidecar(context)) {
    if (pod.deletionTimestamp || !shouldHaveSidecar(pod)) continue;
    const { namespace, name, uid, labels, ownerReferences } = pod;
    hasSidecar.set(uid, known.get(uid) ?? (await hasSidecarContainer(context, pod)));
    if (hasSidecar.get(uid)) continue;
    found.push({ namespace, name, uid, labels, ownerReferences });
    context.events.recordOnce(podSubject(pod), SIDECAR_MISSING);
  }
  return { found, hasSidecar };
}

/** influxdata/telegraf-operator labels no pod, so only the spec shows its sidecar. A pod that has gone needs none. */
async function hasSidecarContainer({ client }: OperatorContext, metadata: Metadata): Promise<boolean> {
  const { spec } = (await client.get(pods, metadata)) ?? {};
  return !spec || containersOf(spec).some(({ name }) => name === SIDECAR_CONTAINER);
}

async function* podsWithoutSidecar({ client, installation }: OperatorContext): AsyncGenerator<Metadata> {
  const selection = {
    labelSelector: `!${INJECTED_LABEL}`,
    fieldSelector: 'status.phase!=Succeeded,status.phase!=Failed',
    metadataOnly: true,
  };
  for (const namespace of installation.watchNamespaces ?? [undefined]) {
    for await (const { items } of client.pages(pods, { ...selection, namespace })) {
      yield* items.map(({ metadata }) => metadata);
    }
  }
}
