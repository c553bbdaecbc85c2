import { expect, onTestFinished } from 'vitest';
import { createLogger } from '../../operator/base/log.ts';
import { watchCache } from '../../operator/kube/cache.ts';
import { secretValue } from '../../operator/kube/objects.ts';
import { secrets } from '../../operator/kube/types.ts';
import { CONFIG_KEY } from '../../operator/telegraf/names.ts';
import { eventually } from '../support/index.ts';
import { Drills } from './drill.ts';

let withholdsClasses = false;

const drills = new Drills({
  hasDefaultLease: true,
  intercept({ method, url }, response, forward) {
    if (withholdsClasses && method === 'GET' && url.includes('/telegrafclasses?'))
      response.writeHead(503).end();
    else forward();
  },
});
const { cluster, churn } = drills;

drills.survives('kill -9 of the leader', async () => {
  const leader = await cluster.leader();
  await leader.stop('SIGKILL');
  await drills.expectServed();
  await cluster.leader();
  await leader.launch();
});

drills.survives('kill -9 of every replica', async () => {
  await Promise.all(cluster.replicas.map((replica) => replica.stop('SIGKILL')));
  const namespace = await cluster.namespace('late');
  const { pod: missed } = await cluster.createPod(namespace, { ports: '8080' });
  await churn.morePods(3);
  await Promise.all(cluster.replicas.map((replica) => replica.launch()));

  // A pod that was admitted meanwhile has no sidecar, which must not go unsaid.
  await cluster.waitForEvent(namespace, { reason: 'SidecarMissing', name: missed.metadata.name });
});

/** The next leader would repair such a Secret at once, so only a watch can tell. */
async function watchForReverts(): Promise<string[]> {
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const versions = watchCache(
    { client: cluster.client, log: createLogger('silent'), signal: stop.signal },
    secrets,
    {
      project: (secret) => /"version-(\d+)"/.exec(secretValue(secret, CONFIG_KEY) ?? '')?.[1],
    },
  );
  const reverted = [];
  versions.onChange(({ key, current, previous }) => {
    if (Number(current) < Number(previous)) reverted.push(key);
  });
  await eventually(() => versions.items.size > 0);
  return reverted;
}

drills.survives('a leader that is frozen past its lease', async () => {
  const frozen = await cluster.leader();
  const standby = cluster.replicas.find((replica) => replica !== frozen);
  await churn.createPod(churn.namespaces[0], 'team');
  const reverted = await watchForReverts();
  frozen.signal('SIGSTOP');
  try {
    // An open watch would hand the sleeper every edit as it wakes, and leave it nothing outdated to write.
    cluster.proxy.resetConnections();
    await eventually(async () => (await standby.metric('telegraf_arc_leader')) === 1);
    // The sleeper's cache now holds an outdated class, which it must not write back.
    for (const namespace of churn.namespaces) await churn.editClass(namespace);
    await drills.expectServed();
    withholdsClasses = true;
  } finally {
    frozen.signal('SIGCONT');
  }
  await eventually(() => frozen.exit !== undefined).finally(() => (withholdsClasses = false));
  expect(frozen.exit).toBe(1);
  await drills.expectServed();
  expect(reverted, 'Secrets that went back to an older class').toEqual([]);
});
