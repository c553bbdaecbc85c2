import { writeFile } from 'node:fs/promises';
import { connect } from 'node:net';
import { join } from 'node:path';
import { MINUTE, SECOND } from '../../operator/base/time.ts';
import { heartbeatCollectors } from '../../operator/heartbeat/schema.ts';
import { sidecarToken } from '../../operator/heartbeat/tokens.ts';
import { nameOf } from '../../operator/kube/objects.ts';
import { put } from '../control-plane/install.ts';
import { freePort } from '../control-plane/waiting.ts';
import { launch } from './launch.ts';
import { inParallel } from './load.ts';
import type { Figures } from './report.ts';
import { makeModels, secretOfCopy, simulateFleet } from './simulated-fleet.ts';
import type { Site } from './site.ts';
import { ours } from './subjects.ts';
import { cpuStopwatch, peakRssMiB, untilIdle } from './usage.ts';

const KEY = 'benchmark';
const CLIENTS = 64;
const ROUNDS = 2;

/** Every agent beats twice, as fast as the receiver answers. `program` is Node, its flags and the bundle. */
export async function measureHeartbeats(
  site: Site,
  program: readonly string[],
  agents: number,
): Promise<Figures> {
  await put(site.plane.client, heartbeatCollectors, { metadata: { name: 'fleet' }, spec: {} });
  const models = await makeModels(site, ours(program));
  await writeFile(join(site.directory, 'key'), KEY);
  using fleet = await simulateFleet(site, models, agents);
  const port = await freePort();
  const flags = [
    `--credentials-dir=${site.directory}`,
    `--bind-address=127.0.0.1:${port}`,
    '--metrics-bind-address=0',
  ];
  // One core serves all of its threads, the garbage collector's included.
  const command = ['taskset', '--cpu-list', '0', ...program, 'receive', '--collector=fleet', ...flags];
  await using receiver = launch(site, command, { apiPort: fleet.port });
  await receiver.daemon.waitUntil(() => receiver.daemon.output().includes('"ready"'), 5 * MINUTE);
  await untilIdle(receiver.pid);

  const requests = Array.from({ length: agents }, (_, index) => buildRequest(secretOfCopy(models, index)));
  const [started, usedMs] = [performance.now(), cpuStopwatch(receiver.pid)];
  await inParallel(agents * ROUNDS, CLIENTS, (index) => beat(port, requests[index % agents] ?? ''));
  return {
    heartbeatRate: (agents * ROUNDS * SECOND) / (performance.now() - started),
    heartbeatCpu: (usedMs() * 1000) / (agents * ROUNDS),
    heartbeatRss: peakRssMiB(receiver.pid),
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

/** As Telegraf does it: on a connection of its own, which stays open until the receiver closes it. */
function beat(port: number, request: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const socket = connect(port, '127.0.0.1').unref();
    socket.on('error', reject).on('end', () => reject(new Error('the receiver dropped a heartbeat')));
    socket.once('data', (reply) => {
      if (reply.toString().startsWith('HTTP/1.1 204')) resolve();
      else reject(new Error(`the receiver did not count a heartbeat: ${reply.toString()}`));
    });
    socket.write(request);
  });
}
