// `telegraf-arc relay-ipv6` on [::1], in front of a server that listens on IPv4 alone.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { networkInterfaces } from 'node:os';
import { buffer } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { eventually, freePort } from '../../hack/control-plane/waiting.ts';
import { ArcClient } from '../../operator/arc-client/index.ts';
import { bundle, describeIf, startProgram } from '../support/programs.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

const hasIpv6 = Object.values(networkInterfaces())
  .flat()
  .some(({ address }) => address === '::1');

async function startRelay(port: number) {
  const relay = startProgram(process.execPath, [bundle(), 'relay-ipv6', '--host=::1', `--port=${port}`]);
  onTestFinished(() => relay.stop('SIGKILL'));
  await relay.waitUntil(async () => relay.output().includes('"ready"'));
  return relay;
}

async function startEcho(port: number) {
  const server = createServer({ allowHalfOpen: true }, (socket) => socket.pipe(socket));
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
}

describeIf(hasIpv6, 'this machine has no IPv6 loopback address', 'the IPv6 relay', () => {
  it('closes connections while the server is down, and then passes every byte both ways', async () => {
    const port = await freePort();
    await startRelay(port);
    expect(await buffer(connect(port, '::1'))).toHaveLength(0);

    await startEcho(port);
    const sent = randomBytes(8 * 2 ** 20);
    expect((await buffer(connect(port, '::1').end(sent))).equals(sent)).toBe(true);
  });

  it('serves an open connection after SIGTERM, and then exits', async () => {
    const port = await freePort();
    const [relay] = await Promise.all([startRelay(port), startEcho(port)]);
    const client = connect(port, '::1');
    client.write('first');
    await once(client, 'data');
    client.pause();
    const stopped = relay.stop('SIGTERM');
    await eventually(() => expect(buffer(connect(port, '::1').end())).rejects.toThrow('ECONNREFUSED'));
    expect(String(await buffer(client.end('last')))).toBe('last');
    await stopped;
  });

  describeWithRealArc('in front of Arc', () => {
    it('takes writes and queries', async () => {
      await using arc = await startRealArc();
      await startRelay(arc.port);
      const client = new ArcClient({ url: `http://[::1]:${arc.port}`, token: arc.adminToken });
      await client.write('six', 'cpu value=6');
      await eventually(async () =>
        expect((await client.query('SELECT value FROM six.cpu')).rows).toEqual([[6]]),
      );
    });
  });
});
