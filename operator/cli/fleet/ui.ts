// `telegraf-arc ui`: a proxy on loopback that adds the user's token, which so never reaches the browser.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import * as z from 'zod';
import { digest } from '../../base/digest.ts';
import { messageOf } from '../../base/errors.ts';
import { readFlags } from '../../base/flags.ts';
import { listen } from '../../base/listen.ts';
import { bearerToken, sendJson } from '../../services/heartbeat/receiver/http.ts';
import { connectionFlags, openLinks, theOnly, type Link } from './connection.ts';

const PORT_MESSAGE = 'must be a number from 0 to 65535';
const flagSchema = connectionFlags.extend({
  port: z.coerce.number(PORT_MESSAGE).int(PORT_MESSAGE).min(0, PORT_MESSAGE).max(65535, PORT_MESSAGE),
  open: z.boolean(),
});

const PAGE_FILE = /^\/[\w.]*$/;
const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer' };

export async function serveUi(rawFlags: unknown): Promise<void> {
  const flags = readFlags(flagSchema, rawFlags);
  const link = theOnly((await openLinks(flags)).links);
  // What would fail in the browser fails here, with its fix.
  await (await link.get('summary')).dump();

  // Other users of this machine, and other pages in the browser, can reach the port too.
  const ctx = randomBytes(24).toString('base64url');
  const server = createServer((request, response) => {
    const isAllowed =
      PAGE_FILE.test(request.url ?? '') || digest(bearerToken(request), 64) === digest(ctx, 64);
    if (isAllowed && request.method === 'GET') void relay(link, request, response);
    else sendJson(response, 401, { error: 'Open the whole address that "telegraf-arc ui" printed.' });
  });
  const port = await listen(server, { host: '127.0.0.1', port: flags.port }, '--port');
  const address = `http://127.0.0.1:${port}/#token=${ctx}`;
  console.log(`The fleet is at ${address}\nPress Ctrl-C to stop.`);
  if (flags.open) {
    spawn(OPENERS[process.platform] ?? 'xdg-open', [address], { stdio: 'ignore', detached: true })
      .on('error', () => console.error('No browser could be started. Open the address yourself.'))
      .unref();
  }
}

async function relay(link: Link, { url = '/' }: IncomingMessage, response: ServerResponse): Promise<void> {
  const gone = new AbortController();
  response.on('close', () => gone.abort());
  try {
    const { statusCode, headers, body } = await link.exchange(url.startsWith('/') ? url : '/', gone.signal);
    const { connection, 'keep-alive': keepAlive, 'transfer-encoding': encoding, ...passed } = headers;
    await pipeline(body, response.writeHead(statusCode, passed));
  } catch (error) {
    if (!response.headersSent) sendJson(response, 502, { error: messageOf(error) });
  }
}
