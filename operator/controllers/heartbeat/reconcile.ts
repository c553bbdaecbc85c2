import { randomBytes } from 'node:crypto';
import { messageOf } from '../../base/errors.ts';
import { SECOND } from '../../base/time.ts';
import { arcToken } from '../../crd/arc/token-schema.ts';
import { Stalled, Waiting, type NotReady } from '../../kube/conditions.ts';
import { secretValue, type Secret } from '../../kube/objects.ts';
import * as types from '../../kube/types.ts';
import type { KubeletWaker } from '../../runtime/kubelet-waker.ts';
import type { Reconciler } from '../../runtime/reconciler.ts';
import { KEY_FILE } from '../../services/heartbeat/deliveries.ts';
import { keySecretName, receiverSelector, receiverUrl } from '../../services/heartbeat/names.ts';
import type { CollectorSpec, CollectorStatus } from '../../services/heartbeat/schema.ts';
import { describeCounts } from '../../services/heartbeat/statuses.ts';
import { requireRolledOut } from '../../workloads/pod.ts';
import * as manifests from './manifests.ts';
import { fetchReport, type ReceiverAccess } from './receiver-client.ts';
import { resolveDeliveries, type CollectorContext } from './resolve-deliveries.ts';

/** The counts are fetched, never pushed, so no number of heartbeats can cause more writes than this. */
const COUNT_EVERY_MS = 10 * SECOND;

interface Applied {
  access: ReceiverAccess;
  deployment: ReturnType<typeof manifests.buildDeployment>;
  /** The Secret with the credentials for history and notifications. */
  deliveries: Secret;
  /** Why history or a notification cannot be delivered. Heartbeats are received regardless. */
  blocker: NotReady | undefined;
}

export function collectorReconciler(
  settings: manifests.ReceiverSettings,
  kubeletWaker: KubeletWaker,
): Reconciler<CollectorSpec, CollectorStatus, Applied> {
  const { secrets, serviceAccounts, clusterRoleBindings, roleBindings, services, deployments } = types;
  return {
    owns: [secrets, serviceAccounts, clusterRoleBindings, roleBindings, services, deployments, arcToken],
    unusedTypes: ({ arc, reading }) => (arc || reading?.logs || reading?.metrics ? [] : [arcToken]),
    apply: (ctx) => applyReceiver(ctx, settings),
    async observe(ctx, { access, deployment, deliveries, blocker }) {
      requireRolledOut(deployment);
      const { namespace, resourceVersion = '' } = deliveries.metadata;
      const labelSelector = receiverSelector(ctx.resource.metadata.name);
      await kubeletWaker.wakeAll({ namespace, labelSelector }, resourceVersion);
      const summary = await reportAgentCounts(ctx, access);
      if (blocker) throw blocker;
      return summary;
    },
  };
}

async function applyReceiver(ctx: CollectorContext, settings: manifests.ReceiverSettings): Promise<Applied> {
  const collector = ctx.resource;
  const namespace = await chooseNamespace(ctx);
  const receiver = { collector, namespace, key: await readOrMakeKey(ctx, namespace) };
  const url = receiverUrl(collector, namespace);
  ctx.status.set({ url, namespace, agents: undefined });

  await ctx.apply(manifests.buildKeySecret(receiver));
  const resolved = await resolveDeliveries(ctx, receiver);
  const deliveries = await ctx.apply(manifests.buildDeliveriesSecret(receiver, resolved.deliveries));
  await ctx.applyAll([
    ...manifests.buildExternalSecrets(receiver),
    ...manifests.buildAccess(receiver, settings),
    manifests.buildService(receiver),
  ]);
  const deployment = await ctx.apply(manifests.buildDeployment(receiver, settings));
  return { access: { url, key: receiver.key }, deployment, deliveries, blocker: resolved.blocker };
}

async function chooseNamespace({ resource, installation, client }: CollectorContext): Promise<string> {
  const { namespace } = resource.spec;
  if (!namespace) return installation.namespace;
  if (installation.watchNamespaces?.includes(namespace) === false) {
    throw new Stalled(
      'NamespaceNotServed',
      `The operator does not watch ${namespace}. Add it to --watch-namespaces.`,
    );
  }
  if (await client.get(types.namespaces, { name: namespace })) return namespace;
  throw new Waiting('NamespaceNotFound', `Namespace ${namespace} does not exist yet.`);
}

async function readOrMakeKey({ client, resource }: CollectorContext, namespace: string): Promise<string> {
  const secret = await client.get(types.secrets, { namespace, name: keySecretName(resource.metadata.name) });
  return secretValue(secret, KEY_FILE)?.trim() || randomBytes(32).toString('base64url');
}

async function reportAgentCounts(ctx: CollectorContext, access: ReceiverAccess): Promise<string> {
  const { counts, deliveryProblems } = await fetchReport(access).catch((error: unknown) => {
    ctx.requeueAfter(2 * SECOND);
    throw new Waiting(
      'ReceiverUnreachable',
      `The receiver at ${access.url} does not answer: ${messageOf(error)}.`,
    );
  });
  ctx.requeueAfter(COUNT_EVERY_MS);
  ctx.status.set({ agents: counts });
  if (deliveryProblems.length > 0) {
    const message = deliveryProblems.join('; ');
    ctx.warn({ type: 'DeliveryFailing', reason: 'DestinationFailed', message });
  }
  return `Receiving heartbeats: ${describeCounts(counts)}.`;
}
