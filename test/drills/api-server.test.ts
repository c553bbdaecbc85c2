import { expect } from 'vitest';
import type { Interceptor } from '../../hack/control-plane/proxy.ts';
import { eventually } from '../support/index.ts';
import { SEED, seededRandom } from './churn.ts';
import { Drills } from './drill.ts';

const refuse =
  (code: number): Interceptor =>
  (_request, response) =>
    response.writeHead(code, code === 429 ? { 'retry-after': '1' } : {}).end('injected fault');

const FAULTS: Record<string, Interceptor> = {
  429: refuse(429),
  500: refuse(500),
  reset: (request) => request.socket.destroy(),
  // The API server acts on the request, and the operator never learns that it did.
  'lost reply': (request, response, forward) => {
    forward();
    request.on('end', () => response.destroy());
  },
  // For good, except that the slower watches would keep the drill waiting for over a minute.
  stall: (request, response) => {
    if (request.url.includes('timeoutSeconds=60')) setTimeout(() => response.destroy(), 5000);
  },
};

const healthy: Interceptor = (_request, _response, forward) => forward();
let intercept = healthy;

const drills = new Drills({
  intercept: (...call) => intercept(...call),
  // A starting API server refuses everybody until it has loaded its roles.
  expectsForbidden: true,
});
const { cluster, churn } = drills;

async function restartApiServer(): Promise<void> {
  await cluster.plane.apiServer.stop('SIGKILL');
  await cluster.plane.startApiServer();
}

drills.survives('a restart of the API server', restartApiServer);

drills.survives('a compaction of etcd under its watches', async () => {
  await cluster.plane.etcd.compact();
  await drills.expectServed();

  // The API server's cache hides a compaction from a watch that keeps up. So cut the operator off,
  // let it fall behind, and restart the server to empty that cache.
  const lists = () =>
    cluster.requests().filter(({ verb, resource }) => verb === 'list' && resource === 'secrets').length;
  intercept = refuse(503);
  try {
    cluster.proxy.resetConnections();
    await churn.morePods(5);
    await cluster.plane.etcd.compact();
    await restartApiServer();
  } finally {
    intercept = healthy;
  }
  const listsBefore = lists();
  await eventually(() => lists() > listsBefore);
});

drills.survives('a proxy that resets, stalls, loses replies, and answers 429 and 500', async () => {
  const random = seededRandom(SEED);
  const names = Object.keys(FAULTS);
  const hits = Object.fromEntries(names.map((name) => [name, 0]));
  intercept = (...call) => {
    const name = names[Math.floor(random() * names.length * 2)];
    if (name) hits[name]++;
    (FAULTS[name] ?? healthy)(...call);
  };
  try {
    for (let round = 0; round < 3; round++) {
      cluster.proxy.resetConnections();
      await churn.morePods(8);
    }
    await eventually(() => Object.values(hits).every((count) => count >= 5));
  } finally {
    intercept = healthy;
    // A request that is still stalled would time out, and be tried again, during the minute of rest.
    cluster.proxy.resetConnections();
  }
  const failures = cluster.replicas.map((replica) => replica.metric('telegraf_arc_watch_failures_total'));
  expect(await Promise.all(failures)).not.toContain(0);
});
