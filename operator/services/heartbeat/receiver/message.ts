// What Telegraf's outputs.heartbeat sends, cut down to what the receiver keeps.
import * as z from 'zod';
import { HttpError } from '../../../base/http-error.ts';
import { parseShallowJson } from '../../../base/json.ts';
import type { ReportedStatus } from '../statuses.ts';

export const KEPT_ERRORS = 5;
const MAX_ERROR = 400;
const MAX_NAME = 100;
const OWN_SOURCE = /^outputs\.heartbeat(::|$)/;

const REPORTED_STATUSES = { OK: 'Ok', WARN: 'Warn', FAIL: 'Fail', UNDEFINED: 'Undefined' } as const;

const count = z.int().min(0);

const logEntry = z.object({ time: z.string(), level: z.string(), source: z.string(), message: z.string() });

/** Unknown fields are ignored, so that a newer Telegraf does not appear as NotReporting. */
export const heartbeatMessage = z
  .object({
    id: z.string(),
    version: z.string(),
    status: z.enum(['OK', 'WARN', 'FAIL', 'UNDEFINED']).optional(),
    statistics: z.object({ errors: count, warnings: count, metrics: count }).optional(),
    logs: z.array(logEntry).optional(),
  })
  .meta({ id: 'Heartbeat' });

type HeartbeatMessage = z.infer<typeof heartbeatMessage>;

const withLogs = z.looseObject({ logs: z.array(z.unknown()) });

/** Zod collects every error, which for one body full of empty entries takes hundreds of megabytes. */
function upToFirstBadEntry(json: unknown): unknown {
  const { data } = withLogs.safeParse(json);
  const bad = data?.logs.findIndex((entry) => !logEntry.safeParse(entry).success) ?? -1;
  return data && bad >= 0 ? { ...data, logs: data.logs.slice(0, bad + 1) } : json;
}

export interface LoggedError {
  time: number;
  source: string;
  message: string;
  count: number;
}

export interface Heartbeat {
  /** Absent when the heartbeat shows only that the agent is alive. */
  reportedStatus?: ReportedStatus;
  version?: string;
  statistics?: HeartbeatMessage['statistics'];
  /** Oldest first. */
  errors: LoggedError[];
  /** The status and errors that were ignored, because the only errors are about heartbeats that could not be sent. */
  ignored?: Pick<Heartbeat, 'reportedStatus' | 'errors'>;
}

/** Returns JSON that is safe to validate with `heartbeatMessage`. */
export function parseMessage(body: string): unknown {
  try {
    return upToFirstBadEntry(parseShallowJson(body.replace(/^\uFEFF/, '')));
  } catch {
    throw new HttpError(400, 'The body must be the JSON that outputs.heartbeat sends.');
  }
}

export function heartbeatOf(data: HeartbeatMessage, now: number): Heartbeat {
  const logged = data.logs?.filter(({ level }) => level === 'ERROR') ?? [];
  const errors = logged.filter(({ source }) => !OWN_SOURCE.test(source));
  const reportedStatus = REPORTED_STATUSES[data.status ?? 'UNDEFINED'];
  // Telegraf counts each heartbeat that we missed as an error, so it reports itself unhealthy after a receiver restart.
  const hasOnlyHeartbeatErrors = logged.length > 0 && errors.length === 0 && reportedStatus !== 'Ok';
  return {
    reportedStatus: hasOnlyHeartbeatErrors ? undefined : reportedStatus,
    version: data.version,
    statistics: data.statistics,
    errors: lastErrors(errors, now),
    ignored: hasOnlyHeartbeatErrors ? { reportedStatus, errors: lastErrors(logged, now) } : undefined,
  };
}

function lastErrors(entries: z.infer<typeof logEntry>[], now: number): LoggedError[] {
  return entries.slice(-KEPT_ERRORS).map(({ time, source, message }) => ({
    time: Math.min(Math.max(Date.parse(time) || now, 0), now),
    source: clean(source, MAX_NAME),
    message: clean(message, MAX_ERROR),
    count: 1,
  }));
}

/** Takes the end of a body that is too large to parse. Only its status is known, which Telegraf writes last. */
export function parseTruncatedMessage(end: string): HeartbeatMessage {
  const status = heartbeatMessage.shape.status.safeParse(/"status":"(\w+)"\}\s*$/.exec(end)?.[1]).data;
  return { id: '', version: '', status };
}

export function truncatedHeartbeatOf({ status }: HeartbeatMessage): Heartbeat {
  return { reportedStatus: status && REPORTED_STATUSES[status], errors: [] };
}

/** One short line, without control characters and without the credentials that a URL may carry. */
export function clean(text: string, longest = MAX_ERROR): string {
  const line = text
    .slice(0, 2 * longest)
    .replace(/[\p{Cc}\u2028\u2029\u202A-\u202E\u2066-\u2069]+/gu, ' ')
    .replace(/(:\/\/)[^\s/]+@/g, '$1***@')
    .replace(/([?&](?:p|sig|[\w.-]*(?:token|password|secret|key|signature))=)[^\s&"]+/gi, '$1***')
    .trim();
  // Through a Buffer, because a slice would keep the whole of a long text alive.
  return Buffer.from(line.length > longest ? `${line.slice(0, longest - 1)}…` : line).toString();
}
