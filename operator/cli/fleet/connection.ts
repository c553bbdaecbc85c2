// How a command reaches receivers, always with the user's own RBAC permissions.
import { request, type Dispatcher } from 'undici';
import * as z from 'zod';
import { messageOf, UsageError } from '../../base/errors.ts';
import { MINUTE, SECOND } from '../../base/time.ts';
import { hasStatus } from '../../kube/api-error.ts';
import { KubeClient } from '../../kube/client.ts';
import { clusterSelection } from '../../kube/cluster-selection.ts';
import { isReady } from '../../kube/conditions.ts';
import { loadCredentials } from '../../kube/credentials.ts';
import { forwardPort } from '../../kube/port-forward.ts';
import { Transport, type Credentials } from '../../kube/transport.ts';
import { pathOf, pods, serviceAccounts } from '../../kube/types.ts';
import { errorReply } from '../../services/heartbeat/fleet-api.ts';
import { FLEET_AUDIENCE, HTTP_PORT, receiverName, receiverSelector } from '../../services/heartbeat/names.ts';
import { heartbeatCollectors, httpUrl } from '../../services/heartbeat/schema.ts';

const TOKEN_LIFE_MS = 10 * MINUTE;
/** Longer than the keep-alive interval of an event stream. */
const IDLE_TIMEOUT_MS = 40 * SECOND;

export const connectionFlags = clusterSelection.extend({
  collector: z.string().optional(),
  url: httpUrl.optional(),
  token: z.string().trim().optional(),
});

interface Address {
  url: string;
  close?(): unknown;
}

/** A client of one receiver. It reconnects after a failure, since the receiver's pod may have been replaced. */
export class ReceiverClient {
  readonly #locate: () => Promise<Address>;
  readonly #authorize: () => Promise<string>;
  #address: Promise<Address> | undefined;
  #authorization: { header: string; renewAt: number } | undefined;

  constructor(locate: () => Promise<Address>, authorize: () => Promise<string>) {
    this.#locate = locate;
    this.#authorize = authorize;
  }

  /** Any reply, whatever its status. The caller must consume the body. */
  async exchange(path: string, signal?: AbortSignal): Promise<Dispatcher.ResponseData> {
    if (!this.#authorization || this.#authorization.renewAt < Date.now()) {
      this.#authorization = { header: await this.#authorize(), renewAt: Date.now() + MINUTE };
    }
    const headers = { authorization: this.#authorization.header };
    try {
      const { url } = await (this.#address ??= this.#locate());
      return await request(url + path, {
        headers,
        signal,
        headersTimeout: IDLE_TIMEOUT_MS,
        bodyTimeout: IDLE_TIMEOUT_MS,
      });
    } catch (error) {
      if (!signal?.aborted) await this.close();
      throw error instanceof UsageError
        ? error
        : new UsageError(`cannot reach the receiver: ${messageOf(error)}`);
    }
  }

  async get(path: string, query: Record<string, string> = {}): Promise<Dispatcher.ResponseData['body']> {
    const { statusCode, body } = await this.exchange(
      `/api/v1/${path}?${new URLSearchParams(query).toString()}`,
    );
    if (statusCode === 200) return body;
    const reason = errorReply.safeParse(await body.json().catch(() => undefined)).data?.error;
    throw new UsageError(reason ?? `the receiver answered ${statusCode}`);
  }

  async close(): Promise<void> {
    const closing = this.#address;
    this.#address = undefined;
    await (await closing?.catch(() => undefined))?.close?.();
  }
}

/** A client for each collector that the flags select, and the namespace of the user's context. */
export async function connectToReceivers(
  flags: z.infer<typeof connectionFlags>,
): Promise<{ receivers: Map<string, ReceiverClient>; namespace?: string }> {
  const { url, token } = flags;
  // `--token` is for the receiver. It is for the API server too if no kubeconfig names that.
  const loading = loadCredentials({ ...flags, token: flags.server && token });
  // With both of these, a kubeconfig can tell us only the namespace.
  const credentials = await (url && token ? loading.catch(() => undefined) : loading);
  const ownToken = async (): Promise<string | undefined> =>
    token ? `Bearer ${token}` : bearerOf(credentials);
  const receivers = new Map<string, ReceiverClient>();
  if (url) {
    const address = { url: url.replace(/\/+$/, '') };
    receivers.set(
      url,
      new ReceiverClient(
        () => Promise.resolve(address),
        async () => (await ownToken()) ?? needsToken(),
      ),
    );
  } else if (credentials) {
    const client = new KubeClient(new Transport(credentials));
    for (const receiver of await findReceivers(client, flags.collector)) {
      const authorize = async (): Promise<string> =>
        (await ownToken()) ?? requestFleetToken(client, receiver);
      receivers.set(receiver.collector, new ReceiverClient(() => forwardTo(client, receiver), authorize));
    }
  }
  return { receivers, namespace: credentials?.namespace };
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
    throw hasStatus(error, 403) ? forbiddenError(error) : error;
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

async function forwardTo(client: KubeClient, { collector, namespace }: ReceiverRef): Promise<Address> {
  try {
    const candidates = await client.list(pods, { namespace, labelSelector: receiverSelector(collector) });
    const pod = candidates.find(
      ({ metadata, status }) =>
        !metadata.deletionTimestamp && isReady({ status } as Parameters<typeof isReady>[0]),
    );
    if (!pod)
      throw new UsageError(
        `the receiver of ${collector} is not ready. See "kubectl describe hbc ${collector}".`,
      );
    const forward = await forwardPort(client, pod.metadata, HTTP_PORT);
    return { url: `http://127.0.0.1:${forward.port}`, close: () => forward.close() };
  } catch (error) {
    throw hasStatus(error, 403) ? forbiddenError(error) : error;
  }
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

function forbiddenError(error: Error): UsageError {
  return new UsageError(`${error.message}. If the receiver is exposed, pass its address with --url.`);
}
