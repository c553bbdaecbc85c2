import { API_GROUP, childName } from '../../kube/names.ts';
import { selectorLabels } from '../../workloads/pod.ts';
import type { Collector } from './schema.ts';

/** The collector of the chart's stack. */
export const STACK_COLLECTOR = 'fleet';

export const HEARTBEAT_PATH = '/agents/heartbeat';
export const HTTP_PORT = 8080;
export const METRICS_PORT = 9090;

/** A token for this audience is accepted by the fleet API, and not by the API server. */
export const FLEET_AUDIENCE = `${API_GROUP}/fleet`;

/** Carries the caller's token through the API server's service proxy, which removes the Authorization header. */
export const TOKEN_HEADER = 'x-telegraf-arc-token';

/** On the Secrets that hold keys, so that one watch finds them. */
export const KEY_LABEL = `${API_GROUP}/heartbeat-key`;

/** The chart ships these ClusterRoles. The operator may bind them, and cannot change them. */
export const RECEIVER_ROLE = 'telegraf-arc-receiver';
export const RECEIVER_PODS_ROLE = 'telegraf-arc-receiver-pods';
export const RECEIVER_LOGS_ROLE = 'telegraf-arc-receiver-logs';

/** The Deployment, its Service and ServiceAccount, and the Secret with the credentials of its deliveries. */
export const receiverName = (collector: string): string => childName(collector, 'heartbeat');
export const keySecretName = (collector: string): string => childName(collector, 'heartbeat-key');
export const externalSecretName = (collector: string): string => childName(collector, 'external-agents');

export function receiverLabels(collector: string): Record<string, string> {
  return selectorLabels('telegraf-arc-receiver', collector, 'heartbeat');
}

/** Without a trailing slash. */
export function receiverUrl({ metadata, spec }: Collector, namespace: string): string {
  return (
    spec.url?.replace(/\/+$/, '') ?? `http://${receiverName(metadata.name)}.${namespace}.svc:${HTTP_PORT}`
  );
}

export function receiverSelector(collector: string): string {
  return Object.entries(receiverLabels(collector))
    .map(([label, value]) => `${label}=${value}`)
    .join();
}
