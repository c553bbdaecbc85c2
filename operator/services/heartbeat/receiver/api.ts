// GET /api/v1/…, for people and their programs.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type * as z from 'zod';
import { namespaceName } from '../../../crd/fields.ts';
import { filterQuery, pageQuery, streamQuery, type AgentDetail } from '../fleet-api.ts';
import type { Authenticator, Viewer } from './access.ts';
import type { Fleet } from './fleet.ts';
import { bearerToken, HttpError, sendJson } from './http.ts';
import { listAgents, listWorkloads, summarize, type Scope } from './queries.ts';
import { Streams } from './stream.ts';
import { detailOf } from './views.ts';

const AGENT_PATH = /^\/api\/v1\/agents\/([^/]+)\/([^/]+)$/;

export class FleetApi {
  readonly streams: Streams;
  readonly #fleet: Fleet;
  readonly #collector: string;
  readonly #authenticate: Authenticator;

  constructor(fleet: Fleet, collector: string, authenticate: Authenticator) {
    this.#fleet = fleet;
    this.#collector = collector;
    this.#authenticate = authenticate;
    this.streams = new Streams(fleet);
  }

  async serve(request: IncomingMessage, response: ServerResponse, url: URL): Promise<void> {
    const viewer = (): Promise<Viewer> =>
      this.#authenticate(bearerToken(request), request.socket.remoteAddress);
    if (url.pathname !== '/api/v1/events') {
      sendJson(response, 200, await this.#answer(await viewer(), url));
      return;
    }
    const { namespace } = readQuery(streamQuery, url);
    if (namespace) await requireVisible(await viewer(), namespace);
    await this.streams.serve(response, { namespace, viewer });
  }

  async #answer(viewer: Viewer, url: URL): Promise<unknown> {
    if (url.pathname === '/api/v1/summary') {
      const filter = readQuery(filterQuery, url);
      return {
        collector: this.#collector,
        ...summarize(await this.#scope(viewer, filter.namespace), filter),
      };
    }
    if (url.pathname === '/api/v1/agents' || url.pathname === '/api/v1/workloads') {
      const query = readQuery(pageQuery, url);
      const list = url.pathname === '/api/v1/agents' ? listAgents : listWorkloads;
      return list(await this.#scope(viewer, query.namespace), query);
    }
    const [, namespace, name] = AGENT_PATH.exec(url.pathname) ?? [];
    if (namespace && name) return this.#detail(viewer, namespace, name.replace(/%3A/i, ':'));
    throw new HttpError(404, 'There is no such path. /api/v1/openapi.json lists them.');
  }

  async #detail(viewer: Viewer, namespace: string, name: string): Promise<AgentDetail> {
    await requireVisible(viewer, namespace);
    const agent = this.#fleet.find(namespace, name);
    if (!agent) throw new HttpError(404, `There is no agent ${namespace}/${name}.`);
    return detailOf(agent);
  }

  async #scope(viewer: Viewer, only: string | undefined): Promise<Scope> {
    const visible = only
      ? await requireVisible(viewer, only)
      : await viewer.visible(this.#fleet.namespaces.keys());
    return [...this.#fleet.namespaces].filter(([name]) => visible.has(name));
  }
}

/** Refuses alike whether or not the namespace has agents. */
async function requireVisible(viewer: Viewer, namespace: string): Promise<Set<string>> {
  if (!namespaceName.safeParse(namespace).success)
    throw new HttpError(400, 'namespace: must be a namespace name');
  const visible = await viewer.visible([namespace]);
  if (visible.size === 0) throw new HttpError(403, `${viewer.name} may not list the pods of ${namespace}.`);
  return visible;
}

function readQuery<Query>(schema: z.ZodType<Query>, { searchParams }: URL): Query {
  const given = [...searchParams].filter(([, value]) => value !== '');
  const parsed = schema.safeParse(Object.fromEntries(given));
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(
    ({ path, message }) => `${String(path[0] ?? 'query')}: ${message}`,
  );
  throw new HttpError(400, problems.join('; '));
}
