import type * as models from '@kubernetes/client-node';
import { digest } from '../../base/digest.ts';
import { API_GROUP } from '../../kube/names.ts';
import {
  encodeSecretData,
  type Container,
  type KubeObject,
  type Manifest,
  type Secret,
} from '../../kube/objects.ts';
import {
  clusterRoleBindings,
  deployments,
  roleBindings,
  secrets,
  serviceAccounts,
  services,
} from '../../kube/types.ts';
import type { ResourceType } from '../../kube/types.ts';
import { DELIVERIES_FILE, KEY_FILE, type Deliveries } from '../../services/heartbeat/deliveries.ts';
import * as names from '../../services/heartbeat/names.ts';
import type { Collector } from '../../services/heartbeat/schema.ts';
import { externalSubject, tokenFor } from '../../services/heartbeat/tokens.ts';
import { buildPodTemplate, RESTRICTED_CONTAINER } from '../../workloads/pod.ts';

const CREDENTIALS_PATH = '/etc/telegraf-arc';
const USER = 65532;
const DEFAULT_RESOURCES = { requests: { cpu: '20m', memory: '96Mi' }, limits: { memory: '384Mi' } };

export interface Receiver {
  collector: Collector;
  namespace: string;
  key: string;
}

export interface ReceiverSettings {
  image: string;
  pullPolicy: string;
  pullSecrets: readonly string[];
  watchNamespaces: readonly string[] | undefined;
  isOpenShift: boolean;
}

function head(
  { apiVersion, kind }: ResourceType,
  { collector }: Receiver,
  namespace: string | undefined,
  name: string,
): KubeObject {
  return {
    apiVersion,
    kind,
    metadata: { namespace, name, labels: names.receiverLabels(collector.metadata.name) },
  };
}

function ownHead(type: ResourceType, receiver: Receiver, nameOf = names.receiverName): KubeObject {
  return head(type, receiver, receiver.namespace, nameOf(receiver.collector.metadata.name));
}

export function buildKeySecret(receiver: Receiver): Secret {
  const secret = ownHead(secrets, receiver, names.keySecretName);
  const labels = { ...secret.metadata.labels, [names.KEY_LABEL]: 'true' };
  return {
    ...secret,
    metadata: { ...secret.metadata, labels },
    data: encodeSecretData({ [KEY_FILE]: receiver.key }),
  };
}

/** Each signing secret also has an entry of its own, for whoever sets up the webhook. */
export function buildDeliveriesSecret(receiver: Receiver, deliveries: Deliveries): Secret {
  const signing = deliveries.notifications.map(
    ({ name, signingSecret }) => [`${name}.signing-secret`, signingSecret] as const,
  );
  const data = encodeSecretData({
    [DELIVERIES_FILE]: JSON.stringify(deliveries),
    ...Object.fromEntries(signing),
  });
  return { ...ownHead(secrets, receiver), data };
}

export function buildExternalSecrets(receiver: Receiver): Secret[] {
  const tokens = (receiver.collector.spec.externalAgents ?? []).map(
    ({ name, tokenVersion }) => [name, tokenFor(receiver.key, externalSubject(name, tokenVersion))] as const,
  );
  const data = encodeSecretData(Object.fromEntries(tokens));
  return tokens.length > 0 ? [{ ...ownHead(secrets, receiver, names.externalSecretName), data }] : [];
}

/** The receiver reads the pods only in the namespaces that the operator watches. */
export function buildAccess(receiver: Receiver, { watchNamespaces }: ReceiverSettings): KubeObject[] {
  const account = ownHead(serviceAccounts, receiver);
  const { name } = account.metadata;
  const bind = (role: string, namespace?: string): Manifest<models.V1RoleBinding> => ({
    ...head(namespace ? roleBindings : clusterRoleBindings, receiver, namespace, `${role}:${name}`),
    roleRef: { apiGroup: 'rbac.authorization.k8s.io', kind: 'ClusterRole', name: role },
    subjects: [{ kind: account.kind, namespace: receiver.namespace, name }],
  });
  const scopes = watchNamespaces ?? [undefined];
  const roles = [
    names.RECEIVER_PODS_ROLE,
    ...(receiver.collector.spec.reading ? [names.RECEIVER_LOGS_ROLE] : []),
  ];
  return [
    account,
    bind(names.RECEIVER_ROLE),
    ...scopes.flatMap((scope) => roles.map((role) => bind(role, scope))),
  ];
}

export function buildService(receiver: Receiver): Manifest<models.V1Service> {
  const ports = [
    { name: 'http', port: names.HTTP_PORT, targetPort: 'http' },
    { name: 'metrics', port: names.METRICS_PORT, targetPort: 'metrics' },
  ];
  const service = ownHead(services, receiver);
  return { ...service, spec: { selector: service.metadata.labels, ports } };
}

function buildContainer({ collector: { metadata, spec } }: Receiver, settings: ReceiverSettings): Container {
  const probe = (path: string): Container['livenessProbe'] => ({
    httpGet: { path, port: 'metrics' },
    timeoutSeconds: 5,
  });
  return {
    name: 'receiver',
    image: spec.image ?? settings.image,
    imagePullPolicy: settings.pullPolicy,
    args: [
      'receive',
      `--collector=${metadata.name}`,
      `--credentials-dir=${CREDENTIALS_PATH}`,
      '--shutdown-delay=2s',
      ...(settings.watchNamespaces ? [`--watch-namespaces=${settings.watchNamespaces.join(',')}`] : []),
    ],
    ports: [
      { name: 'http', containerPort: names.HTTP_PORT },
      { name: 'metrics', containerPort: names.METRICS_PORT },
    ],
    // A probe that comes before the process listens would be a Warning event.
    readinessProbe: { ...probe('/readyz'), initialDelaySeconds: 5, periodSeconds: 3 },
    livenessProbe: { ...probe('/healthz'), initialDelaySeconds: 30, failureThreshold: 6 },
    resources: (spec.resources ?? DEFAULT_RESOURCES) as Container['resources'],
    securityContext: RESTRICTED_CONTAINER,
    terminationMessagePolicy: 'FallbackToLogsOnError',
    volumeMounts: [{ name: 'credentials', mountPath: CREDENTIALS_PATH, readOnly: true }],
  };
}

/** One replica, because statuses live in its memory. More collectors share a larger fleet. */
export function buildDeployment(
  receiver: Receiver,
  settings: ReceiverSettings,
): Manifest<models.V1Deployment> {
  const deployment = ownHead(deployments, receiver);
  const { name, labels = {} } = deployment.metadata;
  const sources = [names.keySecretName(receiver.collector.metadata.name), name].map((each) => ({
    secret: { name: each },
  }));
  const spec = {
    serviceAccountName: name,
    securityContext: settings.isOpenShift ? undefined : { runAsUser: USER, runAsGroup: USER },
    imagePullSecrets:
      settings.pullSecrets.length > 0 ? settings.pullSecrets.map((each) => ({ name: each })) : undefined,
    containers: [buildContainer(receiver, settings)],
    volumes: [{ name: 'credentials', projected: { sources } }],
  };
  const annotations = { [`${API_GROUP}/key-digest`]: digest(receiver.key) };
  const template = buildPodTemplate({ labels, annotations, spec }, receiver.collector.spec.pod);
  return { ...deployment, spec: { replicas: 1, selector: { matchLabels: labels }, template } };
}
