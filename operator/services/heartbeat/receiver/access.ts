// Authentication by TokenReview, and authorization by SubjectAccessReview. Results are cached for a minute.
import { digest } from '../../../base/digest.ts';
import { HttpError } from '../../../base/http-error.ts';
import { RateLimiter } from '../../../base/rate-limiter.ts';
import { MINUTE } from '../../../base/time.ts';
import { namespaceName } from '../../../crd/fields.ts';
import type { KubeClient } from '../../../kube/client.ts';
import { FLEET_AUDIENCE } from '../names.ts';

const CACHE_TTL_MS = MINUTE;
const REVIEWS_PER_SECOND = 500;
const MAX_CONCURRENT_REVIEWS = 16;

const PERMISSIONS = {
  listPods: { verb: 'list', resource: 'pods' },
  readLogs: { verb: 'get', resource: 'pods', subresource: 'log' },
};

type Permission = keyof typeof PERMISSIONS;

interface User {
  username: string;
  uid?: string;
  groups?: string[];
  extra?: Record<string, string[]>;
}

export interface Viewer {
  readonly name: string;
  /** Those of these namespaces whose pods the caller may list. */
  visible(namespaces: Iterable<string>): Promise<Set<string>>;
  mayReadLogs(namespace: string): Promise<boolean>;
}

/** `beforeReview` runs only for a token that is not cached, and prevents its TokenReview by throwing. */
export type Authenticator = (token: string, beforeReview: () => Promise<void>) => Promise<Viewer>;

export function kubernetesAuthenticator(client: KubeClient): Authenticator {
  const viewers = new Map<string, Promise<Viewer>>();
  const rateLimiter = new RateLimiter(REVIEWS_PER_SECOND);
  return async (token, beforeReview) => {
    if (!token) throw new HttpError(401, 'Send a Kubernetes token as "Authorization: Bearer TOKEN".');
    const key = digest(token, 64);
    const known = viewers.get(key);
    if (known) return known;

    const viewer = beforeReview()
      .then(() => reviewToken(client, token))
      .then((user) => viewerOf(client, rateLimiter, user));
    viewers.set(key, viewer);
    viewer.then(
      () => setTimeout(() => viewers.delete(key), CACHE_TTL_MS).unref(),
      () => viewers.delete(key),
    );
    return viewer;
  };
}

/** The error is the same whether or not the namespace has agents. */
export async function requireVisible(viewer: Viewer, namespace: string): Promise<Set<string>> {
  if (!namespaceName.safeParse(namespace).success)
    throw new HttpError(400, 'namespace: must be a namespace name');
  const visible = await viewer.visible([namespace]);
  if (visible.size === 0) throw new HttpError(403, `${viewer.name} may not list the pods of ${namespace}.`);
  return visible;
}

async function reviewToken(client: KubeClient, token: string): Promise<User> {
  // First as a token for the fleet API's audience, then as one for the API server's.
  for (const audiences of [[FLEET_AUDIENCE], undefined]) {
    const { status } = await client.request<{ status: { authenticated?: boolean; user: User } }>({
      method: 'POST',
      path: '/apis/authentication.k8s.io/v1/tokenreviews',
      body: { spec: { token, audiences } },
    });
    if (status.authenticated) return status.user;
  }
  throw new HttpError(401, 'Kubernetes does not accept this token. It may have expired.');
}

function viewerOf(client: KubeClient, rateLimiter: RateLimiter, { username, ...user }: User): Viewer {
  const answers = new Map<string, Promise<boolean>>();

  async function review(permission: Permission, namespace: string): Promise<boolean> {
    await rateLimiter.wait();
    const { status } = await client.request<{ status: { allowed: boolean } }>({
      method: 'POST',
      path: '/apis/authorization.k8s.io/v1/subjectaccessreviews',
      body: {
        spec: { ...user, user: username, resourceAttributes: { ...PERMISSIONS[permission], namespace } },
      },
    });
    return status.allowed;
  }

  /** The empty string means all namespaces. */
  function may(permission: Permission, namespace: string): Promise<boolean> {
    const key = `${permission} ${namespace}`;
    const answer = answers.get(key) ?? review(permission, namespace);
    answers.set(key, answer);
    answer.catch(() => answers.delete(key));
    return answer;
  }

  return {
    name: username,
    mayReadLogs: (namespace) => may('readLogs', namespace),
    async visible(namespaces) {
      const asked = new Set(namespaces);
      if (await may('listPods', '')) return asked;
      const allowed = new Set<string>();
      const queue = asked.values();
      const work = async (): Promise<void> => {
        for (const namespace of queue) if (await may('listPods', namespace)) allowed.add(namespace);
      };
      await Promise.all(Array.from({ length: MAX_CONCURRENT_REVIEWS }, work));
      return allowed;
    },
  };
}
