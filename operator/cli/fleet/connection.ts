// How a command reaches receivers, always with the user's own RBAC permissions.
import { request } from 'undici';
import * as z from 'zod';
import { UsageError } from '../../base/errors.ts';
import { MINUTE, SECOND } from '../../base/time.ts';
import { namespaceName, objectName } from '../../crd/fields.ts';
import { hasStatus, ignoring } from '../../kube/api-error.ts';
import { KubeClient } from '../../kube/client.ts';
import { clusterSelection } from '../../kube/cluster-selection.ts';
import { isReady } from '../../kube/conditions.ts';
import { loadCredentials } from '../../kube/credentials.ts';
import { DEFAULT_NAMESPACE } from '../../kube/names.ts';
import { forwardPort } from '../../kube/port-forward.ts';
import { Transport, type Credentials } from '../../kube/transport.ts';
import { pathOf, pods, serviceAccounts, services } from '../../kube/types.ts';
import {
  FLEET_AUDIENCE,
  HTTP_PORT,
  receiverName,
  receiverSelector,
  STACK_COLLECTOR,
  TOKEN_HEADER,
} from '../../services/heartbeat/names.ts';
import { heartbeatCollectors, httpUrl } from '../../services/heartbeat/schema.ts';
import { ReceiverClient, type Route } from './receiver-client.ts';

const TOKEN_LIFE_MS = 10 * MINUTE;

export const connectionFlags = clusterSelection.extend({
  collector: objectName.optional(),
  receiverNamespace: namespaceName.default(DEFAULT_NAMESPACE),
  url: httpUrl.optional(),
  token: z.string().trim().optional(),
});

/** A client for each collector that the flags select, and the namespace of the user's context. */
export async function connectToReceivers(
  flags: z.infer<typeof connectionFlags>,
): Promise<{ receivers: Map<string, ReceiverClient>; client?: KubeClient; namespace?: string }> {
  const { url, token } = flags;
  // `--token` is for the receiver. It is for the API server too if no kubeconfig names that.
  const loading = loadCredentials({ ...flags, token: flags.server && token });
  // With both of these, a kubeconfig can tell us only the namespace.
  const credentials = await (url && token ? loading.catch(() => undefined) : loading);
  const ownToken = async (): Promise<string | undefined> =>
    token ? `Bearer ${token}` : bearerOf(credentials);
  const client = credentials && new KubeClient(new Transport(credentials));
  const receivers = new Map<string, ReceiverClient>();
  if (url) {
    receivers.set(
      url,
      new ReceiverClient(
        () => Promise.resolve(directRoute(url.replace(/\/+$/, ''))),
        async () => (await ownToken()) ?? needsToken(),
      ),
    );
  } else if (client) {
    // A tenant may not list collectors, so the flags name one.
    const found = (await findReceivers(client, flags.collector).catch(ignoring(403))) ?? [
      { collector: flags.collector ?? STACK_COLLECTOR, namespace: flags.receiverNamespace },
    ];
    for (const receiver of found) {
      const authorize = async (): Promise<string> =>
        (await ownToken()) ?? requestFleetToken(client, receiver);
      const locate = async (): Promise<Route> =>
        (await forwardTo(client, receiver).catch(ignoring(403))) ?? proxyRoute(client, receiver);
      receivers.set(receiver.collector, new ReceiverClient(locate, authorize));
    }
  }
  return { receivers, client, namespace: credentials?.namespace };
}

/** The receiver knows no impersonation, so with the user's own token it would act with the user's own rights. */
async function bearerOf(credentials: Credentials | undefined): Promise<string | undefined> {
  const header = credentials?.impersonation ? undefined : await credentials?.authorization();
  return header?.startsWith('Bearer ') ? header : undefined;
}

export interface ReceiverRef {
  collector: string;
  namespace: string;
}

/** Never empty. */
export async function findReceivers(client: KubeClient, only: string | undefined): Promise<ReceiverRef[]> {
  const all = await client.list(heartbeatCollectors).catch((error: unknown) => {
    if (hasStatus(error, 404)) throw new UsageError('the operator is not installed in this cluster');
    throw error;
  });
  const chosen = all.filter(({ metadata }) => !only || metadata.name === only);
  if (chosen.length === 0)
    throw new UsageError(`there is no HeartbeatCollector${only ? ` ${only}` : ''}. Apply one first.`);
  return chosen.map(({ metadata: { name }, status }) => {
    if (!status?.namespace)
      throw new UsageError(
        `HeartbeatCollector ${name} has no receiver yet. See "kubectl describe hbc ${name}".`,
      );
    return { collector: name, namespace: status.namespace };
  });
}

export function theOnly<T>(byCollector: ReadonlyMap<string, T>): T {
  const [only] = byCollector.values();
  if (only !== undefined && byCollector.size === 1) return only;
  throw new UsageError(`choose one with --collector: ${[...byCollector.keys()].join(', ')}`);
}

function directRoute(url: string): Route {
  return {
    send: (path, authorization, options) => request(url + path, { ...options, headers: { authorization } }),
  };
}

async function forwardTo(client: KubeClient, { collector, namespace }: ReceiverRef): Promise<Route> {
  const candidates = await client.list(pods, { namespace, labelSelector: receiverSelector(collector) });
  const pod = candidates.find(({ metadata, status }) => !metadata.deletionTimestamp && isReady({ status }));
  if (!pod)
    throw new UsageError(
      `the receiver of ${collector} is not ready. See "kubectl describe hbc ${collector}".`,
    );
  const forward = await forwardPort(client, pod.metadata, HTTP_PORT);
  return { ...directRoute(`http://127.0.0.1:${forward.port}`), close: () => forward.close() };
}

/** Unlike a port-forward, the API server's proxy can be granted for one port of one Service. */
function proxyRoute({ transport }: KubeClient, { collector, namespace }: ReceiverRef): Route {
  const proxy = `${pathOf(services, { namespace, name: receiverName(collector) })}:http/proxy`;
  return {
    send: (path, authorization, options) =>
      transport.stream(proxy + path, options, { [TOKEN_HEADER]: authorization.replace(/^Bearer /, '') }),
  };
}

/**
 * The receiver cannot verify a client certificate, so such a user requests a token for the receiver's
 * ServiceAccount. That needs the RBAC permission to create it, and the token is valid only for the fleet API.
 */
async function requestFleetToken(client: KubeClient, { collector, namespace }: ReceiverRef): Promise<string> {
  const { status } = await client
    .request<{ status: { token: string } }>({
      method: 'POST',
      path: `${pathOf(serviceAccounts, { namespace, name: receiverName(collector) })}/token`,
      body: { spec: { audiences: [FLEET_AUDIENCE], expirationSeconds: TOKEN_LIFE_MS / SECOND } },
    })
    .catch((error: unknown) => {
      if (hasStatus(error, 403)) needsToken();
      throw error;
    });
  return `Bearer ${status.token}`;
}

function needsToken(): never {
  throw new UsageError(
    'your kubeconfig holds no token for this user. Pass one with --token, as "kubectl create token" prints it.',
  );
}
