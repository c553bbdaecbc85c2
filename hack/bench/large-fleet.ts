import { MINUTE } from '../../operator/base/time.ts';
import { sumSamples } from '../control-plane/replica.ts';
import type { Figures } from './report.ts';
import { makeModels, simulateFleet } from './simulated-fleet.ts';
import type { Site } from './site.ts';
import { startSubject, type Subject } from './subjects.ts';
import { cpuMs, peakRssMiB, untilIdle } from './usage.ts';

/** Starts the operator among running pods that have their Secrets, and lets it check every one. */
export async function measureLargeFleet(site: Site, subject: Subject, count: number): Promise<Figures> {
  using fleet = await simulateFleet(site, await makeModels(site, subject), count);
  await using operator = await startSubject(site, subject, { apiPort: fleet.port });
  const metric = async (name: string): Promise<number> => {
    const response = await fetch(`http://127.0.0.1:${operator.ports.metrics}/metrics`);
    return sumSamples(await response.text(), `telegraf_arc_${name}`);
  };
  const isListed = (): boolean => fleet.listed.get('pods') === count && fleet.listed.get('secrets') === count;
  await operator.daemon.waitUntil(isListed, 10 * MINUTE);
  await untilIdle(operator.pid);

  const [held, queued] = [await metric('injected_pods'), await metric('sidecar_queue_depth')];
  if (held !== count || queued > 0) {
    throw new Error(`the operator holds ${held} of ${count} pods, and is still working on ${queued}`);
  }
  return { fleetRss: peakRssMiB(operator.pid), fleetCpu: cpuMs(operator.pid) / count };
}
