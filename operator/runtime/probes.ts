import type { RequestListener } from 'node:http';
import type { Registry } from 'prom-client';
import { messageOf } from '../base/errors.ts';

function pathOf(url = ''): string | undefined {
  return url.split('?')[0];
}

/** `/healthz` shows that the event loop turns. `/readyz` shows that admissions are welcome. */
export function probeListener(isReady: () => boolean): RequestListener {
  return ({ url }, response) => {
    const path = pathOf(url);
    if (path !== '/healthz' && path !== '/readyz') response.writeHead(404).end('not found\n');
    else if (path === '/readyz' && !isReady()) response.writeHead(503).end('not ready\n');
    else response.end('ok\n');
  };
}

export function metricsListener(registry: Registry): RequestListener {
  return ({ url }, response) => {
    if (pathOf(url) !== '/metrics') {
      response.writeHead(404).end('not found\n');
      return;
    }
    registry.metrics().then(
      (text) => response.writeHead(200, { 'content-type': registry.contentType }).end(text),
      (error: unknown) => response.writeHead(500).end(messageOf(error)),
    );
  };
}
