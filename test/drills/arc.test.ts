import { afterAll, expect, onTestFailed } from 'vitest';
import { MINUTE } from '../../operator/base/time.ts';
import { ROTATE_ANNOTATION } from '../../operator/controllers/arc/token/plan.ts';
import { faults, startFakeArc, startFaultyProxy } from '../support/fake-arc.ts';
import { eventually } from '../support/index.ts';
import { arcProgram, startRealArc } from '../support/real-arc.ts';
import { API, ARC, tokenManifest } from './churn.ts';
import { Drills } from './drill.ts';

const WINDOWS = 6;
const KIND = arcProgram ? 'real Arc' : 'the fake Arc (there is no Arc program)';
let server;
let proxy;

const drills = new Drills({
  async startArc() {
    server = await (arcProgram ? startRealArc() : startFakeArc());
    proxy = await startFaultyProxy(server.url);
    return {
      url: proxy.url,
      adminToken: server.adminToken,
      client: (token) => server.client(token),
      stop: () => server.stop('SIGKILL'),
    };
  },
});
const { cluster, churn } = drills;
afterAll(() => proxy?.stop());

/** Kills Arc when it has done a call that `matters` and not yet answered it, then starts it again. */
async function killArcDuring(
  call: RegExp,
  trigger: () => Promise<unknown>,
  { matters, isFlushed = false },
): Promise<void> {
  let isKilled = false;
  const kill = async (proceed, { body }) => {
    const reply = await proceed();
    if (!matters(body, reply.body)) return reply;
    proxy.heal();
    if (isFlushed) await server.client().flush();
    await server.stop('SIGKILL');
    isKilled = true;
    return faults.reset();
  };
  void proxy.inject(call, kill);
  try {
    await trigger();
    await eventually(() => isKilled);
    await churn.morePods(5);
  } finally {
    proxy.heal();
    if (isKilled) await server.start();
  }
}

drills.survives(`a crash of ${KIND} in the middle of a token rotation`, async () => {
  const name = 'writer';
  const rotate = (round) => cluster.apply(tokenManifest(ARC.namespace, name, { [ROTATE_ANNOTATION]: round }));
  const current = async () => (await cluster.secretData(ARC.namespace, name)).token;
  await rotate('first');
  const before = await current();
  await killArcDuring(/^POST .*\/tokens$/, () => rotate('second'), {
    matters: (request) => request.includes(`/${name}`),
  });
  await eventually(async () => (await current()) !== before, 2 * MINUTE);
});

for (const [destination, isFlushed] of [
  ['lost', false],
  ['stored', true],
]) {
  drills.survives(
    `a crash of ${KIND} in the middle of a continuous query whose result is ${destination}`,
    async () => {
      // The nth window has n rows, so the counts show any window that is missing or doubled.
      const counts = Array.from({ length: WINDOWS }, (_, index) => index + 1);
      const end = Math.floor(Date.now() / MINUTE) * MINUTE - MINUTE;
      const source = `for_${destination}`;
      const lines = counts.flatMap((count) =>
        Array.from({ length: count }, (_, row) => `${source} value=1 ${end - count * MINUTE + row}000000`),
      );
      await server.client().write('drill', lines.join('\n'));
      await server.client().flush();

      const query = {
        apiVersion: API,
        kind: 'ArcContinuousQuery',
        metadata: { namespace: ARC.namespace, name: destination },
        spec: {
          arc: { ...ARC, database: 'drill' },
          ...{ source, destination, every: '1m', delay: '1s', backfill: `${WINDOWS + 3}m`, timeout: '5s' },
          query: `SELECT min(time) AS time, count(*) AS n FROM drill.${source} WHERE time >= {start_time} AND time < {end_time} HAVING count(*) > 0`,
        },
      };
      onTestFailed(() => cluster.delete(query));
      await killArcDuring(/\/execute$/, () => cluster.apply(query), {
        matters: (_request, reply) => JSON.parse(reply).records_written > 0,
        isFlushed,
      });
      await cluster.waitFor(
        query,
        ({ status }) =>
          Date.parse(status.processedFrom) <= end - WINDOWS * MINUTE &&
          Date.parse(status.processedUntil) >= end,
        3 * MINUTE,
      );
      await cluster.patch(query, { spec: { suspend: true } });

      await server.client().flush();
      const { rows } = await server.client().query(`SELECT n FROM drill.${destination}`);
      expect(rows.flat().map(Number).toSorted()).toEqual(counts);
    },
  );
}
