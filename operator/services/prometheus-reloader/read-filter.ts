// Prometheus sends every selector of every rule to remote read, and has no setting to exempt one. This proxy
// answers those that are marked as local, so that they cost Arc nothing and never wait for the bridge.
import { snappyCompress, snappyUncompressor } from 'hysnappy';
import { PbfReader } from 'pbf';
import { request } from 'undici';
import { messageOf } from '../../base/errors.ts';
import { asHttpError, HttpError } from '../../base/http-error.ts';
import { createHttpServer, type HttpServer } from '../../base/http-server.ts';
import { LOCAL_LABEL } from './protocol.ts';

const REQUEST_HEADERS = /^(authorization|accept-encoding|content-(type|encoding)|x-prometheus-.*)$/;
const REPLY_HEADERS = /^content-(type|encoding)$/;

/** The protobuf encoding of a LabelMatcher's name: field 2, and its length. A request has one query. */
const LOCAL_MATCHER = Buffer.concat([Buffer.from([0x12, LOCAL_LABEL.length]), Buffer.from(LOCAL_LABEL)]);
/** A ReadResponse with one empty result. */
const NO_SERIES = Buffer.from(snappyCompress(Uint8Array.of(0x0a, 0)));

export function createReadFilter(bridgeReadUrl: string): HttpServer {
  const uncompress = snappyUncompressor();
  const server = createHttpServer({
    notFound: () => new HttpError(404, 'not found'),
    sendError: (error, reply) =>
      void reply
        .code(asHttpError(error)?.statusCode ?? 502)
        .send(`cannot read from ${bridgeReadUrl}: ${messageOf(error)}\n`),
  });
  server.addContentTypeParser('application/x-protobuf', { parseAs: 'buffer' }, (_request, body, done) =>
    done(null, body),
  );
  server.post<{ Body: Buffer }>('/', async ({ body, headers }, reply) => {
    // A snappy block starts with its uncompressed length.
    const query = Buffer.from(uncompress(body, new PbfReader(body).readVarint()));
    if (query.includes(LOCAL_MATCHER))
      return reply.type('application/x-protobuf').header('content-encoding', 'snappy').send(NO_SERIES);

    const abandoned = new AbortController();
    reply.raw.once('close', () => abandoned.abort());
    const answer = await request(bridgeReadUrl, {
      method: 'POST',
      headers: pick(headers, REQUEST_HEADERS),
      body,
      signal: abandoned.signal,
    });
    return reply.code(answer.statusCode).headers(pick(answer.headers, REPLY_HEADERS)).send(answer.body);
  });
  return server;
}

function pick<Value>(headers: Record<string, Value>, names: RegExp): Record<string, Value> {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => names.test(name)));
}
