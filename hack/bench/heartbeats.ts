import { writeFile } from 'node:fs/promises';
import { connect } from 'node:net';
import { join } from 'node:path';
import { MINUTE, SECOND } from '../../operator/base/time.ts';
import { nameOf } from '../../operator/kube/objects.ts';
import { heartbeatCollectors } from '../../operator/services/heartbeat/schema.ts';
import { sidecarToken } from '../../operator/services/heartbeat/tokens.ts';
import { put } from '../control-plane/install.ts';
import { freePort } from '../control-plane/waiting.ts';
import { launch } from './launch.ts';
import { inParallel } from './load.ts';
import type { Figures, Result } from './report.ts';
import { makeModels, secretOfCopy, simulateFleet } from './simulated-fleet.ts';
import type { Site } from './site.ts';
import { ours } from './subjects.ts';
import { cpuStopwatch, peakRssMiB, untilIdle } from './usage.ts';

const KEY = 'benchmark';
const CLIENTS = 64;
const ROUNDS = 2;
/** One core serves all of a server's threads, the garbage collector's included. */
const ON_ONE_CORE = ['taskset', '--cpu-list', '0'];
/** All the driver's sockets share it, as each reply is read before the next is put there. */
const buffer = Buffer.alloc(4096);

/** `program` and `floor` are each Node, its flags and a file. The floor gets the same heartbeats right afterwards. */
export async function measureHeartbeats(
  site: Site,
  { program, floor }: Record<'program' | 'floor', readonly string[]>,
  agents: number,
  record: (subject: Result['subject'], measure: () => Promise<Figures>) => Promise<void>,
): Promise<void> {
  await put(site.plane.client, heartbeatCollectors, { metadata: { name: 'fleet' }, spec: {} });
  const models = await makeModels(site, ours(program));
  await writeFile(join(site.directory, 'key'), KEY);
  using fleet = await simulateFleet(site, models, agents);
  const requests = Array.from({ length: agents }, (_, index) => buildRequest(secretOfCopy(models, index)));

  async function measure(commandFor: (port: number) => string[]): Promise<Figures> {
    const port = await freePort();
    await using server = launch(site, [...ON_ONE_CORE, ...commandFor(port)], { apiPort: fleet.port });
    await server.daemon.waitUntil(() => server.daemon.output().includes('"ready"'), 5 * MINUTE);
    await untilIdle(server.pid);
    return await sendAll(requests, port, server.pid);
  }

  const receive = [...program, 'receive', '--collector=fleet', `--credentials-dir=${site.directory}`];
  await record('ours', () =>
    measure((port) => [...receive, `--bind-address=127.0.0.1:${port}`, '--metrics-bind-address=0']),
  );
  await record('floor', () => measure((port) => [...floor, String(port)]));
}

/** Every agent sends two heartbeats, as fast as the server answers. */
async function sendAll(requests: readonly string[], port: number, pid: number): Promise<Figures> {
  const beats = requests.length * ROUNDS;
  const [started, usedMs] = [performance.now(), cpuStopwatch(pid)];
  await inParallel(beats, CLIENTS, (index) => beat(port, requests[index % requests.length] ?? ''));
  return {
    heartbeatRate: (beats * SECOND) / (performance.now() - started),
    heartbeatCpu: (usedMs() * 1000) / beats,
    heartbeatRss: peakRssMiB(pid),
  };
}

function buildRequest(secret: string): string {
  const { namespace = '', name } = nameOf(secret);
  const statistics = { errors: 0, warnings: 0, metrics: 1200 };
  const body = JSON.stringify({
    id: secret,
    version: '1.39.3',
    schema: 1,
    hostname: name,
    statistics,
    logs: [],
    status: 'OK',
  });
  return [
    'POST /agents/heartbeat?interval=60 HTTP/1.1',
    'Host: 127.0.0.1',
    `Authorization: Bearer ${sidecarToken(KEY, namespace, name)}`,
    'Content-Type: application/json',
    `Content-Length: ${body.length}`,
    '',
    body,
  ].join('\r\n');
}

/**
 * As Telegraf does it: on a connection of its own, which stays open until the receiver closes it.
 * It reads without a stream and closes without a shutdown, or the driver would be slower than the receiver.
 */
function beat(port: number, request: string): Promise<void> {
  return new Promise((resolve, reject) => {
    function callback(length: number): boolean {
      const reply = buffer.toString('latin1', 0, length);
      if (reply.startsWith('HTTP/1.1 204')) resolve();
      else reject(new Error(`the receiver did not count a heartbeat: ${reply}`));
      return true;
    }
    const socket = connect({ host: '127.0.0.1', port, allowHalfOpen: true, onread: { buffer, callback } });
    socket.unref().on('error', reject);
    socket.on('end', () => {
      socket.destroy();
      if (socket.bytesRead === 0) reject(new Error('the receiver dropped a heartbeat'));
    });
    socket.write(request);
  });
}
