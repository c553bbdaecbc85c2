import { collectDefaultMetrics, Registry } from 'prom-client';
import { messageOf } from '../../base/errors.ts';
import { createLogger, type Logger } from '../../base/log.ts';
import { backoff, SECOND, sleep } from '../../base/time.ts';
import { hasStatus } from '../../kube/api-error.ts';
import { connect, type KubeClient } from '../../kube/client.ts';
import { EventRecorder } from '../../kube/events.ts';
import { DEFAULT_NAMESPACE } from '../../kube/names.ts';
import type { ResourceType } from '../../kube/types.ts';
import { Caches } from '../../runtime/caches.ts';
import type { ClusterContext } from '../../runtime/context.ts';
import { KubeletWaker } from '../../runtime/kubelet-waker.ts';
import { Leadership } from '../../runtime/leadership.ts';
import { counter, observe } from '../../runtime/metrics.ts';
import { NamespaceLimitsCache } from '../../runtime/namespace-limits.ts';
import type { RunFlags } from './flags.ts';

/** Connects to the cluster, and builds what the webhook and the controllers share. */
export async function assemble(
  flags: RunFlags,
  rawFlags: Readonly<Record<string, unknown>>,
): Promise<{ cluster: ClusterContext; leadership: Leadership }> {
  const log = createLogger(flags.logLevel ?? flags.zapLogLevel ?? 'info');
  const { client, namespace: connected } = await connect(flags);
  const namespace = flags.namespace ?? connected ?? DEFAULT_NAMESPACE;
  // The workloads of cluster-scoped kinds run in the operator's own namespace, so that is always watched.
  const watchNamespaces = flags.watchNamespaces?.length
    ? [...new Set([...flags.watchNamespaces, namespace])]
    : undefined;
  const isOpenShift = await detectOpenShift(client, log);

  const election = {
    leaseDurationMs: flags.leaderElectLeaseDuration,
    renewDeadlineMs: flags.leaderElectRenewDeadline,
    retryPeriodMs: flags.leaderElectRetryPeriod,
    releases: flags.leaderElectReleaseOnCancel,
    namespace,
  };
  const leadership = new Leadership(client, log, flags.leaderElect ? election : undefined);
  const { lifecycle } = leadership;

  const metrics = new Registry();
  collectDefaultMetrics({ register: metrics, eventLoopMonitoringPrecision: 100 });
  observe(metrics, 'telegraf_arc_leader', () => Number(lifecycle.isLeader));
  const failures = counter(metrics, 'telegraf_arc_watch_failures_total');
  const onFailure = ({ kind }: ResourceType): void => failures.inc({ kind });

  const caches = new Caches({ client, log, signal: lifecycle.signal, onFailure }, watchNamespaces);
  const limits = new NamespaceLimitsCache(caches);
  lifecycle.requireBeforeServing(limits.synced);

  const leaderClient = client.with({ beforeWrite: () => lifecycle.requireLeader() });
  const kubeletWaker = new KubeletWaker(leaderClient, log);
  lifecycle.onStop(() => kubeletWaker.stop());

  const cluster = {
    installation: { namespace, watchNamespaces, isOpenShift, flags: rawFlags },
    client: leaderClient,
    anyReplicaClient: client,
    kubeletWaker,
    caches,
    events: new EventRecorder(client, log),
    lifecycle,
    limits,
    log,
    metrics,
  };
  return { cluster, leadership };
}

/** Waits for the API server, because a wrong guess would have every sidecar refused. */
async function detectOpenShift(client: KubeClient, log: Logger): Promise<boolean> {
  for (let failures = 1; ; failures++) {
    try {
      await client.request({ method: 'GET', path: '/apis/security.openshift.io' });
      return true;
    } catch (error) {
      if (hasStatus(error, 404)) return false;
      log.warn({ error: messageOf(error) }, 'waiting for the API server');
      await sleep(backoff(failures, 200, 5 * SECOND));
    }
  }
}
