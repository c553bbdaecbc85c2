import { randomBytes } from 'node:crypto';
import { requireRolledOut } from '../api/workload.ts';
import { messageOf } from '../base/errors.ts';
import { SECOND } from '../base/time.ts';
import { ignoring } from '../kube/api-error.ts';
import { Stalled, Waiting } from '../kube/conditions.ts';
import { API_GROUP } from '../kube/names.ts';
import { secretValue, type Secret } from '../kube/objects.ts';
import * as types from '../kube/types.ts';
import type { Reconciler } from '../runtime/controller.ts';
import { KEY_FILE } from './deliveries.ts';
import { gatherDeliveries, type CollectorPass } from './gather-deliveries.ts';
import * as manifests from './manifests.ts';
import { keySecretName, receiverSelector, receiverUrl } from './names.ts';
import { askReport, type ReceiverAccess } from './receiver-client.ts';
import type { CollectorSpec, CollectorStatus } from './schema.ts';
import { describeCounts } from './statuses.ts';
import { arcToken } from '../arc/token/schema.ts';

/** The counts are fetched, never pushed, so no number of heartbeats can cause more writes than this. */
const COUNT_EVERY_MS = 10 * SECOND;
const DELIVERIES_ANNOTATION = `${API_GROUP}/deliveries-version`;

export function collectorReconciler(
  settings: manifests.ReceiverSettings,
): Reconciler<CollectorSpec, CollectorStatus> {
  const { secrets, serviceAccounts, clusterRoleBindings, roleBindings, services, deployments } = types;
  return {
    owns: [secrets, serviceAccounts, clusterRoleBindings, roleBindings, services, deployments, arcToken],
    async reconcile(pass) {
      const collector = pass.resource;
      const namespace = await chooseNamespace(pass);
      const receiver = { collector, namespace, key: await readOrMakeKey(pass, namespace) };
      const url = receiverUrl(collector, namespace);
      pass.status.set({ url, namespace, agents: undefined });

      await pass.apply(manifests.buildKeySecret(receiver));
      const { deliveries, obstacle } = await gatherDeliveries(pass, receiver);
      const secret = await pass.apply(manifests.buildDeliveriesSecret(receiver, deliveries));
      await pass.applyAll([
        ...manifests.buildExternalSecrets(receiver),
        ...manifests.buildAccess(receiver, settings),
        manifests.buildService(receiver),
      ]);
      requireRolledOut(await pass.apply(manifests.buildDeployment(receiver, settings)));
      await hurryKubelet(pass, secret);

      const summary = await readFleet(pass, { url, key: receiver.key });
      if (obstacle) throw obstacle;
      return summary;
    },
  };
}

async function chooseNamespace({ resource, installation, client }: CollectorPass): Promise<string> {
  const { namespace } = resource.spec;
  if (!namespace) return installation.namespace;
  if (installation.watchNamespaces?.includes(namespace) === false) {
    throw new Stalled(
      'NamespaceNotServed',
      `The operator does not serve ${namespace}. Add it to --watch-namespaces.`,
    );
  }
  if (await client.get(types.namespaces, { name: namespace })) return namespace;
  throw new Waiting('NamespaceNotFound', `Namespace ${namespace} does not exist yet.`);
}

async function readOrMakeKey({ client, resource }: CollectorPass, namespace: string): Promise<string> {
  const secret = await client.get(types.secrets, { namespace, name: keySecretName(resource.metadata.name) });
  return secretValue(secret, KEY_FILE)?.trim() || randomBytes(32).toString('base64url');
}

/** The kubelet refreshes a mounted Secret when its pod changes, and otherwise only after a minute or so. */
async function hurryKubelet(
  pass: CollectorPass,
  { metadata: { namespace, resourceVersion } }: Secret,
): Promise<void> {
  const labelSelector = receiverSelector(pass.resource.metadata.name);
  // By the version, since a digest of credentials would be readable by anyone who may see the pod.
  const annotations = { [DELIVERIES_ANNOTATION]: resourceVersion };
  for (const { metadata } of await pass.client.list(types.pods, { namespace, labelSelector })) {
    if (metadata.annotations?.[DELIVERIES_ANNOTATION] === resourceVersion) continue;
    pass.requireLeadership();
    await pass.client.patch(types.pods, metadata, { metadata: { annotations } }).catch(ignoring(404));
  }
}

async function readFleet(pass: CollectorPass, access: ReceiverAccess): Promise<string> {
  const { counts, deliveryProblems } = await askReport(access).catch((error: unknown) => {
    pass.recheckAfter(2 * SECOND);
    throw new Waiting(
      'ReceiverUnreachable',
      `The receiver at ${access.url} does not answer: ${messageOf(error)}.`,
    );
  });
  pass.recheckAfter(COUNT_EVERY_MS);
  pass.status.set({ agents: counts });
  if (deliveryProblems.length > 0) {
    const message = deliveryProblems.join('; ');
    pass.status.setCondition({
      type: 'DeliveryFailing',
      status: 'True',
      reason: 'DestinationFailed',
      message,
    });
  }
  return `Receiving heartbeats: ${describeCounts(counts)}.`;
}
