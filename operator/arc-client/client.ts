import * as z from 'zod';
import { SECOND } from '../base/time.ts';
import { ContinuousQueries } from './continuous-queries.ts';
import { countersReply, type Counters } from './counters.ts';
import { ignoringArc } from './error.ts';
import { listOf } from './fields.ts';
import { ArcHttp, type ArcEndpoint } from './http.ts';
import { RetentionPolicies } from './retention.ts';
import { tokenInfo, Tokens, type TokenInfo } from './tokens.ts';

const queryReply = z.object({
  success: z.literal(true),
  columns: listOf(z.string()),
  data: listOf(z.array(z.unknown())),
});

const clusterReply = z.object({
  enabled: z.boolean(),
  /** Why Arc runs standalone, such as a missing licence. */
  reason: z.string().optional(),
  nodes: z.array(z.object({ id: z.string(), role: z.string(), state: z.string() })).default([]),
});

/** A scheduler that exists reports `running`; one that does not reports only `enabled: false`. */
const schedulerRuns = z
  .object({ running: z.boolean().default(false), license_valid: z.boolean().default(true) })
  .transform(({ running, license_valid }) => running && license_valid);

const schedulersReply = z.object({ cq_scheduler: schedulerRuns, retention_scheduler: schedulerRuns });

/** Only this scheduler reports it, and only in a cluster. It holds for continuous queries too. */
const primaryReply = z.object({ retention_scheduler: z.object({ can_run: z.boolean().default(true) }) });

const names = listOf(z.object({ name: z.string() }).transform(({ name }) => name));

/** To list names, Arc can walk through every file. */
const LISTING_TIMEOUT_MS = 30 * SECOND;

export type ClusterState = z.infer<typeof clusterReply>;

export interface QueryResult {
  columns: string[];
  /** An integer too large for a number is a bigint. */
  rows: unknown[][];
}

/** Every call that this program makes to Arc. Each one fails with an `ArcError`. Create one for each reconcile. */
export class ArcClient {
  readonly tokens: Tokens;
  readonly retention: RetentionPolicies;
  readonly continuousQueries: ContinuousQueries;
  readonly #http: ArcHttp;

  constructor(endpoint: ArcEndpoint) {
    this.#http = new ArcHttp(endpoint);
    this.tokens = new Tokens(this.#http);
    this.retention = new RetentionPolicies(this.#http);
    this.continuousQueries = new ContinuousQueries(this.#http);
  }

  /** Succeeds if an Arc answers, whatever the token. */
  async health(): Promise<{ uptimeSeconds: number }> {
    return { uptimeSeconds: await this.#http.uptime() };
  }

  /** This client's own token. Undefined if Arc does not accept it. */
  async verify(): Promise<TokenInfo | undefined> {
    const reply = await this.#http
      .call({ method: 'GET', path: '/api/v1/auth/verify' }, z.object({ token_info: tokenInfo }))
      .catch(ignoringArc(401));
    return reply?.token_info;
  }

  /** With a `database`, the SQL names measurements bare; without one, as `database.measurement`. */
  async query(sql: string, options: { database?: string; timeoutMs?: number } = {}): Promise<QueryResult> {
    const request = {
      method: 'POST',
      path: '/api/v1/query',
      body: { sql },
      readOnly: true,
      ...options,
    } as const;
    const { columns, data } = await this.#http.call(request, queryReply);
    return { columns, rows: data };
  }

  /** Lines from `encodeRow`. Success means buffered, not stored. */
  async write(database: string, lines: string): Promise<void> {
    const path = '/api/v1/write/line-protocol';
    await this.#http.call({ method: 'POST', path, database, body: lines }, z.undefined());
  }

  /** Stores what is buffered. It does not wait for a flush that Arc had begun by itself. */
  async flush(timeoutMs?: number): Promise<void> {
    const path = '/api/v1/write/line-protocol/flush';
    await this.#http.call({ method: 'POST', path, timeoutMs }, z.object({ status: z.literal('success') }));
  }

  /** Rewrites the files that hold matching rows. */
  async deleteRows(database: string, measurement: string, where: string, timeoutMs?: number): Promise<void> {
    const body = { database, measurement, where, confirm: true };
    const request = { method: 'POST', path: '/api/v1/delete', body, timeoutMs } as const;
    await this.#http.call(request, z.object({ success: z.literal(true) }));
  }

  async databases(): Promise<string[]> {
    const request = { method: 'GET', path: '/api/v1/databases', timeoutMs: LISTING_TIMEOUT_MS } as const;
    return (await this.#http.call(request, z.object({ databases: names }))).databases;
  }

  /** Empty for a database that does not exist. */
  async measurements(database: string): Promise<string[]> {
    const path = `/api/v1/databases/${encodeURIComponent(database)}/measurements`;
    const reply = await this.#http
      .call({ method: 'GET', path, timeoutMs: LISTING_TIMEOUT_MS }, z.object({ measurements: names }))
      .catch(ignoringArc(404));
    return reply?.measurements ?? [];
  }

  counters(): Promise<Counters> {
    return this.#http.call({ method: 'GET', path: '/api/v1/metrics' }, countersReply);
  }

  cluster(): Promise<ClusterState> {
    return this.#http.call({ method: 'GET', path: '/api/v1/cluster' }, clusterReply);
  }

  /** Which of Arc's own schedulers run. They need a licence. */
  async schedulers(): Promise<{ retention: boolean; continuousQueries: boolean }> {
    const reply = await this.#http.call({ method: 'GET', path: '/api/v1/schedulers' }, schedulersReply);
    return { retention: reply.retention_scheduler, continuousQueries: reply.cq_scheduler };
  }

  /** False on a node of a cluster that may not run retention or continuous queries at present. */
  async isPrimaryWriter(): Promise<boolean> {
    const reply = await this.#http.call({ method: 'GET', path: '/api/v1/schedulers' }, primaryReply);
    return reply.retention_scheduler.can_run;
  }

  /** Optional: idle connections close by themselves within seconds. */
  close(): Promise<void> {
    return this.#http.close();
  }
}
