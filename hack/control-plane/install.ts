// What the chart installs, for an operator that runs beside the control plane instead of in it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { messageOf } from '../../operator/base/errors.ts';
import { KINDS } from '../../operator/cli/kinds.ts';
import { buildCrd } from '../../operator/crd/crd.ts';
import type { KubeClient } from '../../operator/kube/client.ts';
import { DEFAULT_NAMESPACE, OPERATOR_NAME } from '../../operator/kube/names.ts';
import type { KubeObject } from '../../operator/kube/objects.ts';
import * as types from '../../operator/kube/types.ts';
import { ROOT } from '../paths.ts';
import type { ControlPlane } from './index.ts';
import { readRbacRules, type Grant } from './rbac.ts';
import { eventually } from './waiting.ts';

export const OPERATOR_ACCOUNT = { namespace: DEFAULT_NAMESPACE, name: OPERATOR_NAME };
export const OPERATOR_USER = `system:serviceaccount:${DEFAULT_NAMESPACE}:${OPERATOR_NAME}`;

const crds = types.clusterType('apiextensions.k8s.io/v1', 'CustomResourceDefinition');
const CONFIGURATIONS = [types.mutatingWebhooks, types.validatingWebhooks];
const PROBE = 'probe.telegraf-arc.dev';

export type Configuration = NonNullable<typeof types.validatingWebhooks.shape>;
type Webhook = NonNullable<Configuration['webhooks']>[number];

/** Creates or updates an object, whose `apiVersion` and `kind` come from the type. */
export async function put<T extends KubeObject>(
  client: KubeClient,
  type: types.ResourceType<T>,
  object: Omit<NoInfer<T>, 'apiVersion' | 'kind'>,
): Promise<T> {
  return client.apply(type, { apiVersion: type.apiVersion, kind: type.kind, ...object } as T);
}

/** Straight from the schemas, so that they cannot be stale. */
export async function installCrds(client: KubeClient): Promise<void> {
  await Promise.all(KINDS.map((kind) => client.apply(crds, buildCrd(kind))));
  await Promise.all(KINDS.map((kind) => eventually(() => client.list(kind))));
}

/** The operator's namespace, service account and shipped RBAC rules. Returns the account's token. */
export async function installRbac(plane: ControlPlane, watchNamespaces?: readonly string[]): Promise<string> {
  const { client } = plane;
  const watched = watchNamespaces && [...new Set([...watchNamespaces, DEFAULT_NAMESPACE])];
  for (const name of watched ?? [DEFAULT_NAMESPACE])
    await put(client, types.namespaces, { metadata: { name } });
  await put(client, types.serviceAccounts, { metadata: OPERATOR_ACCOUNT });

  const grants = readRbacRules();
  const places = { own: [DEFAULT_NAMESPACE], cluster: [undefined], watched: watched ?? [undefined] };
  for (const [scope, namespaces] of Object.entries(places)) {
    const name = `${OPERATOR_NAME}-${scope}`;
    const rules = grants.filter((entry) => entry.scope === scope).map(ruleOf);
    await put(client, types.clusterRoles, { metadata: { name }, rules });
    for (const namespace of namespaces)
      await grant(client, { role: name, account: OPERATOR_ACCOUNT, namespace });
  }
  return plane.tokenOf(OPERATOR_ACCOUNT);
}

function ruleOf({ why, part, scope, ...rule }: Grant): Omit<Grant, 'why' | 'part' | 'scope'> {
  const resourceNames = rule.resourceNames?.map((name) =>
    name.replace('WEBHOOK_CONFIGURATION', OPERATOR_NAME),
  );
  return { ...rule, resourceNames };
}

/** Binds a ClusterRole to a service account, in one namespace or in all. */
export async function grant(
  client: KubeClient,
  { role, account, namespace }: { role: string; account: typeof OPERATOR_ACCOUNT; namespace?: string },
): Promise<void> {
  await put(client, namespace ? types.roleBindings : types.clusterRoleBindings, {
    metadata: { namespace, name: `${role}:${account.namespace}:${account.name}` },
    roleRef: { apiGroup: 'rbac.authorization.k8s.io', kind: 'ClusterRole', name: role },
    subjects: [{ kind: 'ServiceAccount', ...account }],
  });
}

/** The objects of one kind that the Kustomize base holds, which are the chart's with default values. */
export function shipped<T extends KubeObject>(type: types.ResourceType<T>): T[] {
  const documents = parseAllDocuments(readFileSync(join(ROOT, 'config/base/operator.yaml'), 'utf8'));
  return documents
    .filter((document) => document.get('kind') === type.kind)
    .map((document) => document.toJS() as T);
}

export interface WebhookOptions {
  port: number;
  /** PEM. Absent when the operator makes its own certificate, and fills in `caBundle` itself. */
  ca?: string;
  /** Changes each configuration before it is stored. */
  adjust?: (configuration: Configuration) => void;
}

/** Registers the shipped webhooks, with a loopback port in place of the Service. */
export async function installWebhooks(
  client: KubeClient,
  { port, ca, adjust }: WebhookOptions,
): Promise<void> {
  const clientConfig = (path = ''): Webhook['clientConfig'] => ({
    url: `https://127.0.0.1:${port}${path}`,
    caBundle: ca && Buffer.from(ca).toString('base64'),
  });
  for (const type of CONFIGURATIONS) {
    for (const configuration of shipped<Configuration>(type)) {
      const { webhooks = [] } = configuration;
      for (const webhook of webhooks) webhook.clientConfig = clientConfig(webhook.clientConfig.service?.path);
      adjust?.(configuration);
      webhooks.push(probeWebhook(type.kind, clientConfig('/probe')));
      await client.apply<Configuration>(type, configuration);
    }
  }
}

/**
 * The real webhooks fail open, so nothing shows when the API server has loaded them and trusts their
 * certificate. This one fails closed, for a labelled ConfigMap alone, and calls a path that gives 404.
 */
function probeWebhook(kind: string, clientConfig: Webhook['clientConfig']): Webhook {
  return {
    name: PROBE,
    clientConfig,
    admissionReviewVersions: ['v1'],
    sideEffects: 'None',
    failurePolicy: 'Fail',
    objectSelector: { matchLabels: { [PROBE]: kind } },
    rules: [{ operations: ['CREATE'], apiGroups: [''], apiVersions: ['v1'], resources: ['configmaps'] }],
  };
}

/** Resolves once the API server reaches the operator through both configurations. */
export async function awaitWebhooks(client: KubeClient): Promise<void> {
  for (const { kind } of CONFIGURATIONS) {
    await eventually(async () => {
      const outcome = await client
        .request({
          method: 'POST',
          path: types.pathOf(types.configMaps, { namespace: DEFAULT_NAMESPACE }),
          query: { dryRun: 'All' },
          body: { metadata: { name: 'probe', labels: { [PROBE]: kind } } },
        })
        .then(() => `the ${kind} is not loaded yet`, messageOf);
      if (!outcome.includes('could not find the requested resource')) throw new Error(outcome);
    });
  }
}
