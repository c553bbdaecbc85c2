import type { Server } from 'node:https';
import { fastify } from 'fastify';
import { messageOf } from '../operator/base/errors.ts';
import { parseShallowJson } from '../operator/base/json.ts';
import { MINUTE, SECOND } from '../operator/base/time.ts';

/** The API server takes objects of up to 3 MiB, and a review adds a little. */
const LARGEST_BODY = 4 * 1024 * 1024;

/** Gives the `response` of an admission review, or undefined if the body is no such review. */
export type Reviewer = (body: unknown) => object | undefined;

export interface AdmissionServer {
  /** It has no certificate until `setSecureContext` gives it one. */
  server: Server;
  /** Asks the API server to drop each connection after its next reply, and so to find another replica. */
  drain(): void;
}

export async function createAdmissionServer(routes: Record<string, Reviewer>): Promise<AdmissionServer> {
  const app = fastify({
    https: { minVersion: 'TLSv1.2' },
    bodyLimit: LARGEST_BODY,
    requestTimeout: 30 * SECOND,
    // Longer than the API server's 90 s, so that we never close a connection which it is about to use.
    keepAliveTimeout: 2 * MINUTE,
  });
  let isDraining = false;

  // The default parser refuses a key named __proto__, which a pod is free to have.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser<string>('application/json', { parseAs: 'string' }, (_request, text, done) => {
    let body: unknown;
    try {
      body = parseShallowJson(text);
    } catch (error) {
      done(Object.assign(new Error(messageOf(error)), { statusCode: 400 }));
      return;
    }
    done(null, body);
  });

  for (const [path, review] of Object.entries(routes)) {
    app.post(path, (request, reply) => {
      const response = review(request.body);
      if (isDraining) reply.header('connection', 'close');
      if (response) reply.send({ apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', response });
      else reply.code(400).send({ message: 'The body must be an AdmissionReview with a request.' });
    });
  }
  await app.ready();
  return { server: app.server, drain: () => (isDraining = true) };
}
