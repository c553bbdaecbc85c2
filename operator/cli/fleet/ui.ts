// `telegraf-arc ui`: a loopback proxy that adds the user's Kubernetes token, so that the browser never sees it.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import { digest } from '../../base/digest.ts';
import { messageOf } from '../../base/errors.ts';
import { readFlags } from '../../base/flags.ts';
import { asHttpError, HttpError } from '../../base/http-error.ts';
import { bearerToken, createHttpServer, startServer, type HttpServer } from '../../base/http-server.ts';
import { namespaceName } from '../../crd/fields.ts';
import { sendErrorReply } from '../../services/heartbeat/receiver/replies.ts';
import { connectionFlags, connectToReceivers, theOnly } from './connection.ts';
import type { ReceiverClient } from './receiver-client.ts';
import { parseWorkload } from './workload-argument.ts';

const PORT_MESSAGE = 'must be a number from 0 to 65535';
const flagSchema = connectionFlags.extend({
  port: z.coerce.number(PORT_MESSAGE).int(PORT_MESSAGE).min(0, PORT_MESSAGE).max(65535, PORT_MESSAGE),
  namespace: namespaceName.optional(),
  open: z.boolean(),
});

const PAGE_FILE = /^\/[\w.]*$/;
const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer' };

export async function serveUi(target: string | undefined, rawFlags: unknown): Promise<void> {
  const flags = readFlags(flagSchema, rawFlags);
  const workload = target && parseWorkload(target);
  const { receivers, namespace = 'default' } = await connectToReceivers(flags);
  const receiver = theOnly(receivers);
  // Report a connection or permission error here, instead of in the browser.
  await (await receiver.get('summary')).dump();

  // Other users of this machine, and other pages in the browser, can reach the port too.
  const sessionToken = randomBytes(24).toString('base64url');
  const port = await startServer(
    createProxy(receiver, sessionToken),
    { host: '127.0.0.1', port: flags.port },
    '--port',
  );
  const fragment = new URLSearchParams({ token: sessionToken });
  if (workload ?? flags.namespace) fragment.set('namespace', flags.namespace ?? namespace);
  if (workload) fragment.set('workload', workload);
  const address = `http://127.0.0.1:${port}/#${fragment.toString()}`;
  console.log(`The fleet is at ${address}\nPress Ctrl-C to stop.`);
  if (flags.open) {
    spawn(OPENERS[process.platform] ?? 'xdg-open', [address], { stdio: 'ignore', detached: true })
      .on('error', () => console.error('No browser could be started. Open the address yourself.'))
      .unref();
  }
}

function createProxy(receiver: ReceiverClient, sessionToken: string): HttpServer {
  const unauthorized = (): HttpError =>
    new HttpError(401, 'Open the whole address that "telegraf-arc ui" printed.');
  const server = createHttpServer({
    exposeHeadRoutes: false,
    notFound: unauthorized,
    sendError: (error, reply) =>
      sendErrorReply(asHttpError(error) ?? new HttpError(502, messageOf(error)), reply),
  });
  server.get('/*', async (request, reply) => {
    const { url } = request;
    const isAllowed = PAGE_FILE.test(url) || digest(bearerToken(request), 64) === digest(sessionToken, 64);
    if (!isAllowed) throw unauthorized();
    const disconnected = new AbortController();
    reply.raw.on('close', () => disconnected.abort());
    const { statusCode, headers, body } = await receiver.exchange(
      url.startsWith('/') ? url : '/',
      disconnected.signal,
    );
    const {
      connection,
      'keep-alive': keepAlive,
      'transfer-encoding': encoding,
      ...endToEndHeaders
    } = headers;
    return reply.code(statusCode).headers(endToEndHeaders).send(body);
  });
  return server;
}
