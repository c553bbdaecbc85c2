import type * as models from '@kubernetes/client-node';
import type { KubeObject, Manifest, Pod, Secret } from './objects.ts';

/** Where the API server keeps a kind. The type parameter gives client calls their result type. */
export interface ResourceType<T extends KubeObject = KubeObject> {
  readonly apiVersion: string;
  readonly kind: string;
  readonly plural: string;
  readonly namespaced: boolean;
  /** Never set; it only carries `T`. */
  readonly shape?: T;
}

export function namespacedType<T extends KubeObject>(
  apiVersion: string,
  kind: string,
  plural = `${kind.toLowerCase()}s`,
): ResourceType<T> {
  return { apiVersion, kind, plural, namespaced: true };
}

export function clusterType<T extends KubeObject>(
  apiVersion: string,
  kind: string,
  plural?: string,
): ResourceType<T> {
  return { ...namespacedType<T>(apiVersion, kind, plural), namespaced: false };
}

const ADMISSION = 'admissionregistration.k8s.io/v1';
const NETWORKING = 'networking.k8s.io/v1';
const RBAC = 'rbac.authorization.k8s.io/v1';

export const pods = namespacedType<Pod>('v1', 'Pod');
export const secrets = namespacedType<Secret>('v1', 'Secret');
export const configMaps = namespacedType<Manifest<models.V1ConfigMap>>('v1', 'ConfigMap');
export const services = namespacedType<Manifest<models.V1Service>>('v1', 'Service');
export const serviceAccounts = namespacedType<Manifest<models.V1ServiceAccount>>('v1', 'ServiceAccount');
export const claims = namespacedType<Manifest<models.V1PersistentVolumeClaim>>('v1', 'PersistentVolumeClaim');
export const limitRanges = namespacedType<Manifest<models.V1LimitRange>>('v1', 'LimitRange');
export const resourceQuotas = namespacedType<Manifest<models.V1ResourceQuota>>('v1', 'ResourceQuota');
export const events = namespacedType<Manifest<models.CoreV1Event>>('v1', 'Event');
export const namespaces = clusterType<Manifest<models.V1Namespace>>('v1', 'Namespace');
export const nodes = clusterType<Manifest<models.V1Node>>('v1', 'Node');
export const deployments = namespacedType<Manifest<models.V1Deployment>>('apps/v1', 'Deployment');
export const replicaSets = namespacedType<Manifest<models.V1ReplicaSet>>('apps/v1', 'ReplicaSet');
export const daemonSets = namespacedType<Manifest<models.V1DaemonSet>>('apps/v1', 'DaemonSet');
export const statefulSets = namespacedType<Manifest<models.V1StatefulSet>>('apps/v1', 'StatefulSet');
export const jobs = namespacedType<Manifest<models.V1Job>>('batch/v1', 'Job');
export const leases = namespacedType<Manifest<models.V1Lease>>('coordination.k8s.io/v1', 'Lease');
export const disruptionBudgets = namespacedType<Manifest<models.V1PodDisruptionBudget>>(
  'policy/v1',
  'PodDisruptionBudget',
);
export const ingresses = namespacedType<Manifest<models.V1Ingress>>(NETWORKING, 'Ingress', 'ingresses');
export const networkPolicies = namespacedType<Manifest<models.V1NetworkPolicy>>(
  NETWORKING,
  'NetworkPolicy',
  'networkpolicies',
);
export const roles = namespacedType<Manifest<models.V1Role>>(RBAC, 'Role');
export const roleBindings = namespacedType<Manifest<models.V1RoleBinding>>(RBAC, 'RoleBinding');
export const clusterRoles = clusterType<Manifest<models.V1ClusterRole>>(RBAC, 'ClusterRole');
export const clusterRoleBindings = clusterType<Manifest<models.V1ClusterRoleBinding>>(
  RBAC,
  'ClusterRoleBinding',
);
export const mutatingWebhooks = clusterType<Manifest<models.V1MutatingWebhookConfiguration>>(
  ADMISSION,
  'MutatingWebhookConfiguration',
);
export const validatingWebhooks = clusterType<Manifest<models.V1ValidatingWebhookConfiguration>>(
  ADMISSION,
  'ValidatingWebhookConfiguration',
);

/** The URL path of a collection, or of one object in it. */
export function pathOf(type: ResourceType, target: { namespace?: string; name?: string }): string {
  const root = type.apiVersion.includes('/') ? '/apis' : '/api';
  const scope = type.namespaced && target.namespace ? `/namespaces/${segment(target.namespace)}` : '';
  const name = target.name === undefined ? '' : `/${segment(target.name)}`;
  return `${root}/${type.apiVersion}${scope}/${type.plural}${name}`;
}

/** Names come from users, and must not lead to another path. */
function segment(name: string): string {
  if (name === '' || name === '.' || name === '..') throw new RangeError(`"${name}" is not an object name`);
  return encodeURIComponent(name);
}
