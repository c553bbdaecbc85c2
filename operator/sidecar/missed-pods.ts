import { messageOf } from '../base/errors.ts';
import { sleep } from '../base/time.ts';
import { podSubject } from '../kube/events.ts';
import type { Metadata } from '../kube/objects.ts';
import { pods } from '../kube/types.ts';
import type { OperatorContext } from '../runtime/context.ts';
import { gauge } from '../runtime/metrics.ts';
import { INJECTED_LABEL } from '../telegraf/names.ts';

const NOTICE = {
  type: 'Warning',
  reason: 'SidecarMissing',
  message:
    'This pod asks for a Telegraf sidecar and has none: the webhook was down when it was created, or refused its settings. ' +
    'Run "telegraf-arc explain" on it to see which, then re-create it.',
} as const;

/**
 * Reports pods that should have a sidecar and have none. They carry no label of ours, so no watch can
 * select them: a paged scan of metadata finds them without keeping any.
 */
export async function reportMissedPods(
  context: OperatorContext,
  everyMs: number,
  shouldHaveSidecar: (pod: Metadata) => boolean,
): Promise<void> {
  const { lifecycle, log, metrics } = context;
  const missed = gauge(metrics, 'missed_pods', 'Live pods that ask for a sidecar and have none.');
  while (!lifecycle.signal.aborted) {
    try {
      missed.set(await scan(context, shouldHaveSidecar));
    } catch (error) {
      log.warn({ error: messageOf(error) }, 'could not scan for pods without a sidecar');
    }
    await sleep(everyMs, lifecycle.signal);
  }
}

async function scan(
  context: OperatorContext,
  shouldHaveSidecar: (pod: Metadata) => boolean,
): Promise<number> {
  let count = 0;
  for await (const pod of podsWithoutSidecar(context)) {
    if (pod.deletionTimestamp || !shouldHaveSidecar(pod)) continue;
    count++;
    context.events.recordOnce(podSubject(pod), NOTICE);
  }
  return count;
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
