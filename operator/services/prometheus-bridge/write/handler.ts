import type { FastifyReply, FastifyRequest } from 'fastify';
import type { ReplayingWriter } from '../../../arc-client/index.ts';
import { HttpError } from '../../../base/http-error.ts';
import type { BridgeMetrics } from '../metrics.ts';
import { writeVersionOf, writtenHeaders } from '../protocol/headers.ts';
import { decompress } from '../protocol/snappy.ts';
import type { WriteVersion } from '../protocol/write-request.ts';
import type { BridgeLimits } from '../settings.ts';
import { RowConverter, type Conversion } from './rows.ts';

export interface WriteOptions {
  writer: ReplayingWriter;
  limits: BridgeLimits;
  metrics: BridgeMetrics;
}

export function writeHandler({ writer, limits, metrics }: WriteOptions) {
  const converter = new RowConverter(limits.maxRequestBytes);
  return async ({ headers, body }: FastifyRequest, reply: FastifyReply): Promise<void> => {
    const version = writeVersionOf(headers);
    reply.headers(writtenHeaders(0));
    const result = converter.convert(decompress(body, limits.maxRequestBytes), version, Date.now());
    await writer.write(result.batches);

    // Counted only now, or each retry would count again.
    metrics.written.inc(result.samples);
    metrics.metadata.inc(result.metadata);
    for (const [reason, { count }] of result.dropped) metrics.dropped.inc({ reason }, count);
    reply.headers(writtenHeaders(result.samples));
    const problems = problemsOf(result, version);
    if (problems.length > 0)
      throw new HttpError(400, `Stored ${result.samples} samples. ${problems.join(' ')}`);
    await reply.code(204).send();
  };
}

/** Version 2.0 forbids a success if anything was left out. Version 1.0 does not specify histograms or exemplars. */
function problemsOf({ dropped }: Conversion, version: WriteVersion): string[] {
  return [...dropped]
    .filter(([reason]) => version === '2.0' || reason === 'invalid_labels' || reason === 'invalid_time')
    .map(([, { count, problem }]) => `Dropped ${count}: ${problem}.`);
}
