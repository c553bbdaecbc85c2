import { setImmediate } from 'node:timers/promises';
import type { FastifyReply } from 'fastify';
import { bodyBudget } from '../operator/base/body-budget.ts';
import { messageOf } from '../operator/base/errors.ts';
import { asHttpError, HttpError } from '../operator/base/http-error.ts';
import { createHttpServer, type HttpServer } from '../operator/base/http-server.ts';
import { MINUTE, SECOND } from '../operator/base/time.ts';
import { podReview, type PodReview } from './admit.ts';
import { resourceReview, type ResourceReview } from './validate.ts';

const MIB = 2 ** 20;
/** The API server accepts objects of up to 3 MiB, and an AdmissionReview adds a little. */
const MAX_BODY_MIB = 4;
/** For all bodies that are being read, because anything in the cluster can reach this port. */
const BODY_BUDGET_MIB = 24;
const MAX_CONNECTIONS = 1024;

/** The paths of jmickey/telegraf-sidecar-operator and of influxdata/telegraf-operator. */
const MUTATE_PATHS = ['/mutate--v1-pod', '/mutate-v1-pod'];
const VALIDATE_PATH = '/validate';

/** Each returns the `response` of the AdmissionReview. */
export interface AdmissionHandlers {
  mutate: (review: PodReview) => object;
  validate: (review: ResourceReview) => object;
}

export interface AdmissionServer {
  server: HttpServer;
  /** Closes each connection after its next reply, so that the API server moves to another replica. */
  drain: () => void;
}

export function createAdmissionServer({ mutate, validate }: AdmissionHandlers): AdmissionServer {
  const server = createHttpServer({
    https: { handshakeTimeout: 10 * SECOND },
    // Longer than the API server's 90 s, so that we never close a connection which it is about to use.
    keepAliveTimeout: 2 * MINUTE,
    bodyLimit: MAX_BODY_MIB * MIB,
    schemaErrorFormatter: () => new HttpError(400, 'The body must be an AdmissionReview with a request.'),
    notFound: () =>
      new HttpError(404, `POST an AdmissionReview to one of ${[...MUTATE_PATHS, VALIDATE_PATH].join(', ')}.`),
    sendError,
  });
  server.server.maxConnections = MAX_CONNECTIONS;
  server.addHook('preParsing', bodyBudget(BODY_BUDGET_MIB * MIB));

  let isDraining = false;
  server.addHook('onSend', (_request, reply, payload, done) => {
    if (isDraining) reply.header('connection', 'close');
    done(null, payload);
  });

  for (const path of MUTATE_PATHS) {
    server.post(path, { schema: { body: podReview } }, async ({ body }) => {
      await endOfTurn();
      return reviewWith(mutate(body));
    });
  }
  server.post(VALIDATE_PATH, { schema: { body: resourceReview } }, ({ body }) => reviewWith(validate(body)));
  return { server, drain: () => (isDraining = true) };
}

let currentTurn: Promise<void> | undefined;

/**
 * Resolves at the end of this turn of the event loop, so that reviews which arrive together are computed back to
 * back, before any reply is written. Over 16 connections that saves 15 to 25% of the CPU of an admission.
 */
function endOfTurn(): Promise<void> {
  return (currentTurn ??= setImmediate().then(() => (currentTurn = undefined)));
}

function reviewWith(response: object): object {
  return { apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', response };
}

function sendError(error: unknown, reply: FastifyReply): void {
  const status = asHttpError(error)?.statusCode ?? 500;
  const message =
    status === 413 ? `The body is too large. The limit is ${MAX_BODY_MIB} MiB.` : messageOf(error);
  // The rest of the body may be unread, so the connection cannot be reused.
  void reply.code(status).header('connection', 'close').send({ message });
}
