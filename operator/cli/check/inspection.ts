// What the checks share: the connection, and each list that more than one of them reads.
import { messageOf, UsageError } from '../../base/errors.ts';
import { parseJson } from '../../base/json.ts';
import { MINUTE } from '../../base/time.ts';
import { isValid, parseResource, type Kind, type Resource } from '../../crd/kind.ts';
import { ApiError, hasStatus, ignoring } from '../../kube/api-error.ts';
import type { Connection, KubeClient } from '../../kube/client.ts';
import { NotReady } from '../../kube/conditions.ts';
import { OWNER_KIND_LABEL } from '../../kube/names.ts';
import type { KubeObject } from '../../kube/objects.ts';
import { daemonSets, pathOf, pods, type ResourceType } from '../../kube/types.ts';
import { unknown, type Finding } from './finding.ts';
import type { CheckFlags } from './flags.ts';

export type DaemonSet = NonNullable<typeof daemonSets.shape>;

/** Everything is read with the user's RBAC permissions, and the only writes are dry runs. */
export class Inspection {
  readonly client: KubeClient;
  readonly flags: CheckFlags;
  /** That of `-n`, or else the context's. */
  readonly namespace: string;
  readonly #results = new Map<unknown, Promise<unknown>>();

  constructor({ client, namespace = 'default' }: Connection, flags: CheckFlags) {
    this.client = client;
    this.flags = flags;
    this.namespace = flags.namespace ?? namespace;
  }

  /** Calls `read` only the first time that it is given. */
  shared<T>(read: (inspection: Inspection) => Promise<T>): Promise<T> {
    return this.#once(read, () => read(this));
  }

  /** Empty if the cluster does not serve the kind. Items get the `kind` that a list leaves out. */
  list<T extends KubeObject>(type: ResourceType<T>, namespace?: string): Promise<T[]> {
    return this.#once(pathOf(type, { namespace }), async () => {
      const items = (await this.client.list(type, { namespace }).catch(ignoring(404))) ?? [];
      return items.map((item) => ({ ...item, kind: type.kind }));
    });
  }

  /** Those with a valid spec. The check `resources` reports the others. */
  async resources<Spec, Status>(
    kind: Kind<Spec, Status>,
    namespace?: string,
  ): Promise<Resource<Spec, Status>[]> {
    return (await this.list(kind, namespace))
      .map((each) => parseResource(kind, each))
      .filter((each) => isValid(each));
  }

  #once<T>(key: unknown, read: () => Promise<T>): Promise<T> {
    if (!this.#results.has(key)) this.#results.set(key, read());
    return this.#results.get(key) as Promise<T>;
  }
}

export function listAgentDaemonSets({ client }: Inspection): Promise<DaemonSet[]> {
  return client.list(daemonSets, { labelSelector: OWNER_KIND_LABEL });
}

export interface Admission {
  labels: Record<string, string>;
  warnings: string[];
  /** The error of an admission plugin or a webhook. */
  refusal?: string;
}

/** Sends a pod through admission without storing it. It throws if the user may not create pods. */
export async function dryRunPod(
  { client }: Inspection,
  namespace: string,
  { metadata, spec }: { metadata?: object; spec?: object },
): Promise<Admission> {
  const { statusCode, headers, text } = await client.transport.exchange({
    method: 'POST',
    path: pathOf(pods, { namespace }),
    query: { dryRun: 'All' },
    body: { metadata: { ...metadata, generateName: 'telegraf-arc-check-' }, spec },
    // A webhook that does not answer may take 30 seconds.
    timeoutMs: MINUTE,
  });
  const warnings = [headers.warning ?? []].flat().map(parseWarning);
  if (statusCode < 300) return { labels: (JSON.parse(text) as KubeObject).metadata.labels ?? {}, warnings };
  const error = new ApiError(statusCode, parseJson(text));
  if (isDeniedByRbac(error) || [401, 404, 429].includes(statusCode)) throw error;
  return { labels: {}, warnings, refusal: error.message };
}

/** The header reads `299 - "text"`, in UTF-8. */
function parseWarning(header: string): string {
  const text = Buffer.from(header, 'latin1').toString();
  return text.replace(/^\d+ \S+ "|"$/g, '').replace(/\\(.)/g, '$1');
}

/** Admission plugins answer 403 too. */
function isDeniedByRbac(error: unknown): boolean {
  return hasStatus(error, 403) && / cannot \w+ (?:resource|path) "/.test(error.message);
}

/** Reports what could not be read as `unknown`, so that it neither passes nor ends the run. A bug is thrown. */
export async function attempt(check: () => Promise<Finding[]>, subject?: string): Promise<Finding[]> {
  try {
    return await check();
  } catch (error) {
    if (!(error instanceof UsageError || error instanceof NotReady || 'code' in Object(error))) throw error;
    const cause = messageOf(error);
    const fix = cause.includes(' is forbidden: ')
      ? 'Ask for that RBAC permission, or run the check as a user who has it.'
      : 'Correct that, and run the check again.';
    return [unknown(`Not checked${subject ? ` for ${subject}` : ''}: ${cause}`, fix)];
  }
}

/** Checks the objects one at a time. One that cannot be checked does not hide the others. */
export async function attemptEach<T>(
  items: Iterable<T>,
  titleOf: (item: T) => string,
  check: (item: T) => Promise<Finding[]>,
): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const item of items) findings.push(...(await attempt(() => check(item), titleOf(item))));
  return findings;
}
