// The measures that go through the real API server.
import { SECOND } from '../../operator/base/time.ts';
import { leases } from '../../operator/kube/types.ts';
import { OPERATOR_ACCOUNT } from '../control-plane/install.ts';
import { Arrivals } from './arrivals.ts';
import { inParallel, percentile } from './load.ts';
import type { Figures } from './report.ts';
import type { Site } from './site.ts';
import { spawnSubject, startSubject, type Subject } from './subjects.ts';
import { cpuStopwatch, peakRssMiB, untilIdle } from './usage.ts';

const CLIENTS = 32;

/** Creates pods as fast as the API server takes them, then restarts the operator among them. */
export async function measureBurst(site: Site, subject: Subject, count: number): Promise<Figures> {
  using arrivals = new Arrivals(site.plane.client);
  await using first = await startSubject(site, subject);
  await site.routeAdmissions(first.ports.webhook);
  await untilIdle(first.pid);
  await arrivals.createWhenAdmitted(count);

  const [started, usedMs] = [performance.now(), cpuStopwatch(first.pid)];
  const created: { secret: string; at: number }[] = [];
  await inParallel(count, CLIENTS, async (index) => {
    const { secret, at } = await arrivals.create(index);
    created.push({ secret, at });
  });
  const waits: number[] = [];
  let finished = started;
  for (const { secret, at } of created) {
    const arrived = await arrivals.arrivalOf(secret);
    waits.push(Math.max(arrived - at, 0));
    finished = Math.max(finished, arrived);
  }
  await untilIdle(first.pid);
  const figures = {
    secretP99: percentile(waits, 99) / SECOND,
    burstTime: (finished - started) / SECOND,
    burstCpu: usedMs() / count,
    burstRss: peakRssMiB(first.pid),
  };

  await first.daemon.stop('SIGKILL');
  const restarted = performance.now();
  await using second = await spawnSubject(site, subject, { ports: first.ports });
  const { secretAt } = await arrivals.createWhenAdmitted(count + 1);
  await untilIdle(second.pid);
  return { ...figures, restartTime: (secretAt - restarted) / SECOND, restartRss: peakRssMiB(second.pid) };
}

/** Two replicas, each with its default lease. Admissions go to the standby, as the Service's soon would. */
export async function measureFailover(site: Site, subject: Subject): Promise<Figures> {
  const { client } = site.plane;
  const flags = ['--leader-elect'];
  using arrivals = new Arrivals(client);
  await using leader = await spawnSubject(site, subject, {
    flags,
    hasOwnNetwork: subject.fixedPort !== undefined,
  });
  await leader.daemon.waitUntil(
    async () => (await client.list(leases, { namespace: OPERATOR_ACCOUNT.namespace })).length > 0,
  );
  await using standby = await startSubject(site, subject, { flags });
  await site.routeAdmissions(standby.ports.webhook);
  await untilIdle(standby.pid);
  await arrivals.createWhenAdmitted(0);

  const killed = performance.now();
  await leader.daemon.stop('SIGKILL');
  const { secretAt } = await arrivals.createWhenAdmitted(1);
  return { failoverTime: (secretAt - killed) / SECOND };
}
