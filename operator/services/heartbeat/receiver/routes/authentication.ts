// Requires a Kubernetes token on a group of routes, and limits the TokenReviews that callers can cause.
import type { FastifyRequest } from 'fastify';
import { HttpError } from '../../../../base/http-error.ts';
import { bearerToken, type HttpServer } from '../../../../base/http-server.ts';
import { SECOND } from '../../../../base/time.ts';
import { TOKEN_HEADER } from '../../names.ts';
import type { Authenticator, Viewer } from '../access.ts';
import { JSON_HEADERS } from '../replies.ts';

declare module 'fastify' {
  interface FastifyRequest {
    /** The caller, on routes under `requireViewer`. It is cached briefly, so a long request should ask again. */
    viewer(): Promise<Viewer>;
  }
}

/**
 * TokenReviews a second. Anyone can send tokens, and they must not flood the API server. Each address has a
 * few guaranteed reviews that do not count towards `shared`, so invalid tokens cannot lock other addresses out.
 */
const REVIEWS = { guaranteed: 2, perAddress: 20, shared: 100, total: 500 };

export function requireViewer(routes: HttpServer, authenticate: Authenticator): void {
  const limitReviews = reviewLimit(routes);
  routes.decorateRequest('viewer', function (this: FastifyRequest) {
    const token = this.headers[TOKEN_HEADER]?.toString() ?? bearerToken(this);
    return authenticate(token, () => limitReviews(this));
  });
  routes.addHook('onRequest', async (request, reply) => {
    reply.headers(JSON_HEADERS);
    await request.viewer();
  });
}

/** The result counts one review, and throws if that exceeds a limit. */
function reviewLimit(routes: HttpServer): (request: FastifyRequest) => Promise<void> {
  function limit(max: number, options = {}): (request: FastifyRequest) => Promise<boolean> {
    const count = routes.createRateLimit({ max, timeWindow: SECOND, ...options });
    return async (request) => {
      const result = await count(request);
      return result.isAllowed || !result.isExceeded;
    };
  }
  const allAddresses = { keyGenerator: () => 'all' };
  const guaranteed = limit(REVIEWS.guaranteed);
  const perAddress = limit(REVIEWS.perAddress);
  const shared = limit(REVIEWS.shared, allAddresses);
  const total = limit(REVIEWS.total, allAddresses);

  return async (request) => {
    const isAllowed =
      (await perAddress(request)) &&
      ((await guaranteed(request)) || (await shared(request))) &&
      (await total(request));
    if (!isAllowed) throw new HttpError(429, 'Too many new tokens. Try again.');
  };
}
