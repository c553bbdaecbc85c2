// The operator's own part of the server's config.
import { durationMs } from '../../base/duration.ts';
import { READ_FILTER_PORT, type Bundle } from '../../services/prometheus-reloader/protocol.ts';
import { bridgeUrls, buildClientConfig } from './bridge.ts';
import type { Server } from './scope.ts';
import { buildAnnotationJobs } from './scrape/annotations.ts';
import { buildComponentJobs } from './scrape/components.ts';
import { buildKubernetesJobs } from './scrape/kubernetes.ts';
import { set } from './scrape/relabel.ts';

/** Prometheus otherwise keeps the labels of every pod that a job has dropped, for its UI. */
const DROPPED_TARGETS_KEPT = 100;

export interface Alertmanager {
  url: string;
  token?: string;
  ca?: string;
}

/** It has no external labels: remote read would then ask only for series that have them, and miss the sidecars'. */
export function buildConfig(server: Server, alertmanagers: readonly Alertmanager[]): Bundle['config'] {
  const { resource, spec } = server;
  const interval = `${Math.round(durationMs(spec.scrape.interval))}ms`;
  const urls = { write: bridgeUrls(resource).write, read: `http://127.0.0.1:${READ_FILTER_PORT}/` };
  return {
    global: {
      scrape_interval: interval,
      evaluation_interval: interval,
      keep_dropped_targets: DROPPED_TARGETS_KEPT,
    },
    ...buildClientConfig(resource, urls),
    alerting: {
      alert_relabel_configs: Object.entries(spec.alertLabels ?? {}).map(([name, value]) => set(name, value)),
      alertmanagers: alertmanagers.map(buildAlertmanager),
    },
    scrape_configs: [
      ...buildComponentJobs(server),
      ...buildKubernetesJobs(server),
      ...buildAnnotationJobs(server),
    ],
  };
}

function buildAlertmanager({ url, token, ca }: Alertmanager): object {
  const { protocol, host, pathname } = new URL(url);
  return {
    scheme: protocol.slice(0, -1),
    path_prefix: pathname,
    static_configs: [{ targets: [host] }],
    authorization: token === undefined ? undefined : { credentials: token },
    tls_config: ca === undefined ? undefined : { ca },
  };
}
