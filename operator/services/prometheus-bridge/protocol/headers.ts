import type { IncomingHttpHeaders } from 'node:http';
import { MIMEType } from 'node:util';
import { HttpError } from '../../../base/http-error.ts';
import type { WriteVersion } from './write-request.ts';

export const PROTOBUF = 'application/x-protobuf';

const V1_MESSAGE = 'prometheus.WriteRequest';
const V2_MESSAGE = 'io.prometheus.write.v2.Request';

/** As Prometheus's own receiver does, it accepts a request without the header. */
export function checkEncoding({ 'content-encoding': encoding = 'snappy' }: IncomingHttpHeaders): void {
  if (encoding.toLowerCase() !== 'snappy') throw new HttpError(415, 'The Content-Encoding must be snappy.');
}

/** The content type decides, and not the header X-Prometheus-Remote-Write-Version. */
export function writeVersionOf({
  'content-type': contentType = PROTOBUF,
}: IncomingHttpHeaders): WriteVersion {
  const message = messageNamedBy(contentType);
  if (message === V1_MESSAGE) return '1.0';
  if (message === V2_MESSAGE) return '2.0';
  throw new HttpError(
    415,
    `The Content-Type must be ${PROTOBUF}, with proto=${V1_MESSAGE} or proto=${V2_MESSAGE}.`,
  );
}

function messageNamedBy(contentType: string): string | undefined {
  try {
    const { essence, params } = new MIMEType(contentType);
    return essence === PROTOBUF ? (params.get('proto') ?? V1_MESSAGE) : undefined;
  } catch {
    return undefined;
  }
}

export function writtenHeaders(samples: number): Record<string, number> {
  return {
    'x-prometheus-remote-write-samples-written': samples,
    'x-prometheus-remote-write-histograms-written': 0,
    'x-prometheus-remote-write-exemplars-written': 0,
  };
}
