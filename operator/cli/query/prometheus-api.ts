// Prometheus's HTTP API for queries, with its results as rows.
import { Agent, errors } from 'undici';
import * as z from 'zod';
import type { QueryResult } from '../../arc-client/index.ts';
import { messageOf, UsageError } from '../../base/errors.ts';
import { SECOND } from '../../base/time.ts';
import type { QueryFlags } from './flags.ts';

const MAX_REPLY_MIB = 256;
const DEFAULT_STEPS = 60;
const NAME_LABEL = '__name__';

/** A time in seconds, and a number as text or a native histogram. */
const point = z.tuple([z.number(), z.unknown()]);
const series = z.object({
  metric: z.record(z.string(), z.string()),
  value: point.optional(),
  histogram: point.optional(),
  values: z.array(point).default([]),
  histograms: z.array(point).default([]),
});
const data = z.discriminatedUnion('resultType', [
  z.object({ resultType: z.enum(['vector', 'matrix']), result: z.array(series) }),
  z.object({ resultType: z.literal('scalar'), result: point }),
  z.object({ resultType: z.literal('string'), result: point }),
]);
const notes = z.array(z.string()).default([]);
const reply = z.discriminatedUnion('status', [
  z.object({ status: z.literal('success'), data, warnings: notes, infos: notes }),
  z.object({ status: z.literal('error'), error: z.string() }),
]);

export interface PromqlRequest {
  path: string;
  form: Record<string, string>;
}

export function buildRequest(
  query: string,
  { time, since, step }: Pick<QueryFlags, 'time' | 'since' | 'step'>,
): PromqlRequest {
  const at = (ms: number): string => new Date(ms).toISOString();
  if (since === undefined) {
    if (step !== undefined) throw new UsageError('--step needs --since');
    return { path: '/api/v1/query', form: { query, ...(time !== undefined && { time: at(time) }) } };
  }
  const end = time ?? Math.floor(Date.now() / SECOND) * SECOND;
  const seconds = step === undefined ? Math.max(Math.ceil(since / DEFAULT_STEPS / SECOND), 1) : step / SECOND;
  return {
    path: '/api/v1/query_range',
    form: { query, start: at(end - since), end: at(end), step: String(seconds) },
  };
}

/** A warning can mean that the result is incomplete, because a failed remote read is no more than that. */
export async function askPrometheus(
  origin: string,
  request: PromqlRequest,
): Promise<{ result: QueryResult; warnings: string[] }> {
  const { status, text } = await post(origin, request);
  const answer = parseReply(text);
  if (!answer) throw new UsageError(`Prometheus answered ${status} without a result: it may be starting`);
  if (answer.status === 'error') throw new UsageError(`Prometheus says: ${answer.error}`);
  return { result: toRows(answer.data), warnings: [...answer.warnings, ...answer.infos] };
}

async function post(
  origin: string,
  { path, form }: PromqlRequest,
): Promise<{ status: number; text: string }> {
  const agent = new Agent({ maxResponseSize: MAX_REPLY_MIB * 2 ** 20 });
  try {
    const headers = { 'content-type': 'application/x-www-form-urlencoded' };
    const response = await agent.request({
      origin,
      path,
      method: 'POST',
      headers,
      body: String(new URLSearchParams(form)),
    });
    return { status: response.statusCode, text: await response.body.text() };
  } catch (error) {
    throw new UsageError(
      error instanceof errors.ResponseExceededMaxSizeError
        ? `the result exceeds ${MAX_REPLY_MIB} MiB: select fewer series, or use a longer --step`
        : `cannot reach Prometheus: ${messageOf(error)}`,
    );
  } finally {
    await agent.destroy();
  }
}

function parseReply(text: string): z.infer<typeof reply> | undefined {
  try {
    return reply.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/** One column for each label, and one row for each sample. */
function toRows(found: z.infer<typeof data>): QueryResult {
  const cells = ([seconds, value]: z.infer<typeof point>): unknown[] => {
    // NaN and the infinities stay text, because JSON has no such numbers.
    const isNumber = found.resultType !== 'string' && Number.isFinite(Number(value));
    return [new Date(Math.round(seconds * SECOND)).toISOString(), isNumber ? Number(value) : value];
  };
  if (found.resultType === 'scalar' || found.resultType === 'string')
    return { columns: ['time', 'value'], rows: [cells(found.result)] };

  const names = [...new Set(found.result.flatMap(({ metric }) => Object.keys(metric)))].sort(
    (a, b) => Number(b === NAME_LABEL) - Number(a === NAME_LABEL) || (a < b ? -1 : 1),
  );
  const rows = found.result.flatMap(({ metric, value, histogram, values, histograms }) => {
    const labels = names.map((name) => (Object.hasOwn(metric, name) ? metric[name] : ''));
    const points = [value, histogram, ...values, ...histograms].filter((each) => each !== undefined);
    return points.map((each) => [...labels, ...cells(each)]);
  });
  return { columns: [...names, 'time', 'value'], rows };
}
