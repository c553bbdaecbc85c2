// The fleet page's static files. They hold no data, so they need no token.
import fastifyStatic from '@fastify/static';
import type { FastifyInstance } from 'fastify';

/** The page shows what agents log. With this policy, even a bug in the page could not render that text as HTML. */
const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "connect-src 'self'",
  'img-src data:',
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

const HEADERS = {
  'content-security-policy': CONTENT_SECURITY_POLICY,
  'cache-control': 'no-cache',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
};

export async function pageRoutes(
  routes: FastifyInstance,
  { pageDirectory }: { pageDirectory: string },
): Promise<void> {
  await routes.register(fastifyStatic, {
    root: pageDirectory,
    // One route for each file, so that no other path reaches the file system.
    wildcard: false,
    // Both derive from a file's modification time, which npm packages and reproducible images fix across releases.
    etag: false,
    lastModified: false,
    setHeaders: (reply) => void reply.headers(HEADERS),
  });
}
