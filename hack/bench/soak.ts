import { rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { MINUTE, SECOND, sleep } from '../../operator/base/time.ts';
import type { Pod } from '../../operator/kube/objects.ts';
import { pods } from '../../operator/kube/types.ts';
import { sumSamples } from '../control-plane/replica.ts';
import { markdownTable } from '../markdown.ts';
import { Arrivals } from './arrivals.ts';
import { CLASS } from './pods.ts';
import type { Site } from './site.ts';
import { startSubject, type Instance, type Subject } from './subjects.ts';
import { openSockets, rssMiB } from './usage.ts';

const LIVE_PODS = 200;
const PODS_PER_SECOND = 20;

/** Node flags. Only the heap that is left after a collection tells a leak from garbage. */
export const COLLECT_ON_SIGNAL = [
  '--expose-gc',
  '--import=data:text/javascript,process.on("SIGUSR2",()=>gc())',
];

interface Sample {
  rss: number;
  sockets: number;
}

/** Replaces pods at a steady rate and edits their class each minute. Returns a table with a row a minute. */
export async function soak(site: Site, subject: Subject, minutes: number): Promise<string> {
  await site.plane.startControllers();
  using arrivals = new Arrivals(site.plane.client);
  await using operator = await startSubject(site, subject, { flags: ['--leader-elect'] });
  await site.routeAdmissions(operator.ports.webhook);
  const live: Pod[] = [(await arrivals.createWhenAdmitted(0)).pod];
  let created = 1;

  async function replaceOne(): Promise<void> {
    const { pod, secret } = await arrivals.create(created++);
    await arrivals.arrivalOf(secret);
    const oldest = live.push(pod) > LIVE_PODS ? live.shift() : undefined;
    if (oldest) await site.plane.client.delete(pods, oldest.metadata);
  }

  const rows = [['Minute', 'Pods so far', 'Live heap, MiB', 'Highest RSS, MiB', 'Most sockets']];
  for (let minute = 1; minute <= minutes; minute++) {
    const samples: Sample[] = [];
    for (const end = performance.now() + MINUTE; performance.now() < end;) {
      await Promise.all([sleep(SECOND), ...Array.from({ length: PODS_PER_SECOND }, replaceOne)]);
      samples.push({ rss: rssMiB(operator.pid), sockets: openSockets(operator.pid) });
    }
    const heap = await liveHeapMiB(operator);
    const highest = (field: keyof Sample): string =>
      Math.max(...samples.map((each) => each[field])).toFixed(0);
    rows.push([String(minute), String(created), heap.toFixed(1), highest('rss'), highest('sockets')]);
    console.error(`soak: ${rows.at(-1)?.join(' ')}`);
    await writeFile(join(site.directory, 'class'), `${CLASS}  minute = "${minute}"\n`);
    await rename(join(site.directory, 'class'), join(site.classes, 'default'));
  }
  return markdownTable(rows);
}

async function liveHeapMiB({ pid, ports }: Instance): Promise<number> {
  process.kill(pid, 'SIGUSR2');
  await sleep(SECOND / 2);
  const metrics = await (await fetch(`http://127.0.0.1:${ports.metrics}/metrics`)).text();
  return sumSamples(metrics, 'nodejs_heap_size_used_bytes') / 2 ** 20;
}
