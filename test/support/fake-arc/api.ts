import { randomBytes } from 'node:crypto';
import { decode } from '@msgpack/msgpack';
import { parseDuration } from '../../../operator/base/duration.ts';
import { DAY, timestamp } from '../../../operator/base/time.ts';
import type { Call, Reply } from './faulty-server.ts';
import { Store } from './store.ts';

const ok = (body, status = 200): Reply => ({ status, body });
const refuse = (status, error): Reply => ({ status, body: { error } });
const orNull = (list) => (list.length > 0 ? list : null);
const named = (names) => [...new Set(names)].map((name) => ({ name }));
const now = () => timestamp(Date.now());

/** The part of Arc's API that the operator calls. The contract suite holds it to the real program. */
export class FakeApi {
  readonly store = new Store();
  /** Each with its `value`. */
  tokens = [];
  /** Each definition with its `executions`, oldest first. */
  definitions = { retention: [], continuous_queries: [] };
  /** Whether it says that its own schedulers and clustering are on, as with a licence. */
  isLicensed = false;
  startedAt = performance.now();
  #lastId = 0;

  constructor(adminToken: string) {
    this.#addToken({ name: 'admin', permissions: ['read', 'write', 'delete', 'admin'] }, adminToken);
  }

  handle({ method, path, headers, body, bytes }: Call): Reply {
    const { pathname, searchParams } = new URL(path, 'http://arc');
    const seconds = (performance.now() - this.startedAt) / 1000;
    if (pathname === '/health')
      return ok({ status: 'ok', time: now(), uptime: `${seconds}s`, uptime_sec: seconds });
    if (pathname === '/ready') return ok({ status: 'ready' });
    if (pathname === '/api/v1/metrics') return ok({ uptime_seconds: seconds, ...this.#counters() });
    const offered = headers['x-api-key'] ?? headers.authorization?.replace(/^(Bearer|Token) /, '');
    const caller = this.tokens.find(({ value }) => value === offered);
    if (!caller || Date.parse(caller.expires_at) < Date.now()) return refuse(401, 'Invalid or expired token');

    const database = headers['x-arc-database'] ?? searchParams.get('bucket') ?? undefined;
    const limit = Number(searchParams.get('limit') ?? 50);
    const request = {
      caller,
      database,
      limit,
      body,
      bytes,
      json: body.startsWith('{') ? JSON.parse(body) : {},
    };
    for (const [route, permission, answer] of this.#routes(request)) {
      const match = new RegExp(`^${route}$`).exec(`${method} ${pathname.replace('/api/v1', '')}`);
      if (!match) continue;
      const isAllowed =
        !permission || [permission, 'admin'].some((name) => caller.permissions.includes(name));
      return isAllowed ? answer(...match.slice(1)) : refuse(403, `Permission denied: ${permission} required`);
    }
    return refuse(404, `Cannot ${method} ${pathname}`);
  }

  #routes({ caller, database, limit, body, bytes, json }) {
    const kinds = '/(retention|continuous_queries)';
    const withToken = (act) => (id) => {
      const token = this.tokens.find((each) => each.id === Number(id));
      if (!token) return refuse(404, 'Token not found');
      act(token);
      return ok({ success: true });
    };
    const withDefinition = (act) => (kind, id) => {
      const definition = this.definitions[kind].find((each) => each.id === Number(id));
      return definition ? act(definition, kind) : refuse(404, 'not found');
    };
    const scheduler = this.isLicensed ? { running: true, license_valid: true } : { enabled: false };
    return [
      ['GET /auth/verify', '', () => ok({ valid: true, token_info: publicPart(caller) })],
      ['GET /auth/tokens', 'admin', () => ok({ success: true, tokens: this.tokens.map(publicPart) })],
      ['POST /auth/tokens', 'admin', () => this.#createToken(json)],
      ['PATCH /auth/tokens/(\\d+)', 'admin', withToken((token) => Object.assign(token, tokenFields(json)))],
      ['DELETE /auth/tokens/(\\d+)', 'admin', withToken((token) => remove(this.tokens, token))],
      ['POST /(?:write/line-protocol|api/v2/write)', 'write', () => this.#write(database ?? 'default', body)],
      [
        'POST /write/msgpack',
        'write',
        () => (this.store.appendColumns(database, decode(bytes)), { status: 204 }),
      ],
      [
        'POST /write/line-protocol/flush',
        'admin',
        () => (this.store.flush() ? ok({ status: 'success' }) : refuse(500, 'Flush failed')),
      ],
      ['GET /databases', '', () => ok({ databases: named(this.store.tables().map(([name]) => name)) })],
      ['GET /databases/([^/]+)/measurements', '', (name) => this.#measurements(name)],
      ['POST /query', 'read', () => this.#query(json.sql, database)],
      ['GET /schedulers', '', () => ok({ cq_scheduler: scheduler, retention_scheduler: scheduler })],
      ['GET /cluster', '', () => this.#cluster()],
      [`GET ${kinds}`, 'admin', (kind) => ok(orNull(this.definitions[kind].map(publicPart)))],
      [`POST ${kinds}`, 'admin', (kind) => this.#define(kind, json)],
      [`PUT ${kinds}/(\\d+)`, 'admin', withDefinition((old) => ok(publicPart(Object.assign(old, json))))],
      [
        `DELETE ${kinds}/(\\d+)`,
        'admin',
        withDefinition((old, kind) => (remove(this.definitions[kind], old), ok({ message: 'deleted' }))),
      ],
      [
        `GET ${kinds}/(\\d+)/executions`,
        'admin',
        withDefinition(({ executions }) => ok({ executions: orNull(executions.slice(-limit)) })),
      ],
      [
        `POST ${kinds}/(\\d+)/execute`,
        'admin',
        withDefinition((definition, kind) => {
          if (!definition.is_active) return refuse(400, 'It is not active');
          return kind === 'retention' ? this.#expire(definition, json) : this.#aggregate(definition, json);
        }),
      ],
    ];
  }

  #addToken(settings, value = randomBytes(32).toString('base64url')): string {
    const defaults = { id: ++this.#lastId, enabled: true, created_at: now(), expires_at: null };
    this.tokens.push({ ...defaults, ...tokenFields(settings), value });
    return value;
  }

  #createToken(settings): Reply {
    return this.tokens.some(({ name }) => name === settings.name)
      ? refuse(500, `token with name '${settings.name}' already exists`)
      : ok({ success: true, token: this.#addToken(settings) }, 201);
  }

  #write(database, lines): Reply {
    return this.store.appendLines(database, lines) ? { status: 204 } : refuse(400, 'No valid records');
  }

  #measurements(database): Reply {
    const names = this.store.tables().flatMap(([own, name]) => (own === database ? name : []));
    return names.length > 0 ? ok({ measurements: named(names) }) : refuse(404, 'not found');
  }

  #counters() {
    const { files, failures } = this.store.counts;
    const uncounted =
      'storage_write_bytes_total ingest_records_total query_requests_total query_errors_total memory_sys_bytes';
    const zeros = uncounted.split(' ').map((name) => [name, 0]);
    return {
      ...Object.fromEntries(zeros),
      storage_writes_total: files,
      buffer_flush_failures_total: failures,
    };
  }

  #query(sql, database): Reply {
    try {
      return ok({ success: true, ...this.store.select(sql, database) });
    } catch (error) {
      return refuse(500, error.message);
    }
  }

  #cluster(): Reply {
    if (this.isLicensed) return ok({ enabled: true, mode: 'cluster', nodes: [] });
    return ok({ enabled: false, mode: 'standalone', reason: 'Enterprise license not configured' });
  }

  #define(kind, definition): Reply {
    if (this.definitions[kind].some(({ name }) => name === definition.name)) {
      return refuse(400, `'${definition.name}' already exists`);
    }
    this.definitions[kind].push({ ...definition, id: ++this.#lastId, executions: [] });
    return ok(publicPart(this.definitions[kind].at(-1)), 201);
  }

  #expire(policy, { dry_run = false }): Reply {
    const cutoff = Date.now() - (policy.retention_days + policy.buffer_days) * DAY;
    const result = {
      deleted_count: this.store.expire(policy, cutoff, dry_run),
      cutoff_date: timestamp(cutoff),
    };
    if (!dry_run)
      policy.executions.push({ id: ++this.#lastId, execution_time: now(), status: 'completed', ...result });
    return ok(result);
  }

  /** Whatever the SQL, a window gives one row, with the number of source rows as `n`, or none if it is empty. */
  #aggregate(query, window): Reply {
    const { database, source_measurement, destination_measurement, executions } = query;
    const time = Date.parse(window.start_time);
    const source = this.store.rows(`${database}.${source_measurement}`, time, Date.parse(window.end_time));
    const execution = {
      id: ++this.#lastId,
      execution_time: now(),
      ...window,
      records_written: source?.length ? 1 : 0,
    };
    if (!source) {
      const error_message = 'query execution failed: IO Error: No files found that match the pattern';
      executions.push({ ...execution, status: 'failed', error_message });
      return refuse(500, `Execution failed: ${error_message}`);
    }
    if (source.length > 0)
      this.store.append(`${database}.${destination_measurement}`, [{ time, n: source.length }]);
    executions.push({ ...execution, status: 'completed' });
    return ok(executions.at(-1));
  }
}

function tokenFields({ expires_in, ...fields }) {
  if (!expires_in) return fields;
  return { ...fields, expires_at: new Date(Date.now() + parseDuration(expires_in)).toISOString() };
}

function publicPart(record) {
  return { ...record, value: undefined, executions: undefined };
}

function remove(list, item): void {
  list.splice(list.indexOf(item), 1);
}
