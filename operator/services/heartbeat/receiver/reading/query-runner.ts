// Runs callers' statements in Arc, a few at a time, so that reading neither overloads Arc nor starves a namespace.
import PQueue from 'p-queue';
import { ArcClient, ArcError } from '../../../../arc-client/index.ts';
import { HttpError } from '../../../../base/http-error.ts';
import type { Logger } from '../../../../base/log.ts';
import { SECOND } from '../../../../base/time.ts';
import type { ArcDatabase, ReadingSource, ReadingSources } from '../../deliveries.ts';
import type { RunQuery } from './sql.ts';

/** By namespace and not by caller, because a tenant can create any number of service accounts. */
export const LIMITS = { running: 4, runningPerNamespace: 2, waitingPerNamespace: 16 };
const TIMEOUT_MS = 30 * SECOND;
/** Arc's own limit. */
const MAX_STATEMENT = 10_000;

interface Call {
  source: ReadingSource;
  namespace: string;
  /** Aborts when the caller has gone. */
  signal: AbortSignal;
}

export class QueryRunner {
  readonly #log: Logger;
  readonly #all = new PQueue({ concurrency: LIMITS.running });
  readonly #byNamespace = new Map<string, PQueue>();
  #sources: ReadingSources | undefined;

  constructor(log: Logger) {
    this.#log = log;
  }

  configure(sources: ReadingSources | undefined): void {
    this.#sources = sources;
  }

  /** Calls `read` when it is this namespace's turn. */
  async run<Reply>(
    { source, namespace, signal }: Call,
    read: (run: RunQuery) => Promise<Reply>,
  ): Promise<Reply> {
    const queue = this.#byNamespace.get(namespace) ?? new PQueue({ concurrency: LIMITS.runningPerNamespace });
    if (queue.size >= LIMITS.waitingPerNamespace)
      throw new HttpError(429, `Too many queries are waiting for ${namespace}. Try again.`);
    this.#byNamespace.set(namespace, queue);
    try {
      return await queue.add(() =>
        this.#all.add(() => {
          // A running query is not aborted, because Arc would go on with it while its place was given away.
          if (signal.aborted) throw new HttpError(408, 'The caller has gone.');
          return withArc(this.#databaseOf(source), read);
        }),
      );
    } catch (error) {
      throw error instanceof ArcError ? this.#explain(error, namespace) : error;
    } finally {
      for (const [name, { size, pending }] of this.#byNamespace)
        if (size + pending === 0) this.#byNamespace.delete(name);
    }
  }

  #databaseOf(source: ReadingSource): ArcDatabase {
    if (!this.#sources)
      throw new HttpError(
        501,
        'Reading is off. An administrator can set spec.reading in the HeartbeatCollector.',
      );
    const database = this.#sources[source];
    if (database) return database;
    throw new HttpError(
      503,
      `The receiver has no Arc token for ${source}. See the HeartbeatCollector's status.`,
    );
  }

  /** Arc's own message can quote any row, so it goes only to the log. */
  #explain(error: ArcError, namespace: string): HttpError {
    this.#log.warn({ namespace, error: error.message }, 'a query failed');
    if (error.reason === 'ArcSlow')
      return new HttpError(504, 'Arc did not answer in time. Try a shorter range.');
    if (error.reason === 'ArcReplyTooLarge')
      return new HttpError(400, 'The result is too large. Try a shorter range or a lower limit.');
    return new HttpError(502, `Arc cannot answer (${error.reason}). The receiver's log has the cause.`);
  }
}

async function withArc<Reply>(source: ArcDatabase, read: (run: RunQuery) => Promise<Reply>): Promise<Reply> {
  const arc = new ArcClient(source);
  try {
    return await read(async (statement) => {
      const sql = statement.replace(/\s+/g, ' ');
      if (sql.length > MAX_STATEMENT)
        throw new HttpError(
          400,
          'The query is too long for Arc. Name fewer workloads, or search for less text.',
        );
      const { columns, rows } = await arc.query(sql, { database: source.database, timeoutMs: TIMEOUT_MS });
      return rows.map((row) => Object.fromEntries(columns.map((name, index) => [name, row[index]])));
    });
  } finally {
    await arc.close();
  }
}
