import { DEFAULT_GRAFANA_IMAGE } from '../../operator/controllers/grafana/workload.ts';
import { DEFAULT_PROMETHEUS_IMAGE } from '../../operator/controllers/prometheus/server.ts';
import { DEFAULT_ARC_IMAGE } from '../../operator/crd/arc/schema.ts';
import { DEFAULT_IMAGE } from '../../operator/injection/settings.ts';
import { OPERATOR_NAME } from '../../operator/kube/names.ts';
import { DEFAULT_RESTIC_IMAGE } from '../../operator/workloads/restic-job.ts';

export const OPERATOR_REPOSITORY = `localhost/${OPERATOR_NAME}`;

/** An empty variable counts as unset. */
function setting(name: string): string | undefined {
  return process.env[name] === '' ? undefined : process.env[name];
}

/** Every image that a local cluster runs. Each can be replaced, for a mirror or an air-gapped site. */
export const images = {
  /** Undefined: kind's own default. */
  node: setting('KIND_NODE_IMAGE'),
  /** Under the operator, and the sample application's. */
  base: setting('BASE_IMAGE') ?? 'node:24-bookworm-slim',
  telegraf: setting('TELEGRAF_IMAGE') ?? DEFAULT_IMAGE,
  arc: setting('ARC_IMAGE') ?? DEFAULT_ARC_IMAGE,
  restic: setting('RESTIC_IMAGE') ?? DEFAULT_RESTIC_IMAGE,
  grafana: setting('GRAFANA_IMAGE') ?? DEFAULT_GRAFANA_IMAGE,
  prometheus: setting('PROMETHEUS_IMAGE') ?? DEFAULT_PROMETHEUS_IMAGE,
  /** Only the tests run it. */
  alertmanager: setting('ALERTMANAGER_IMAGE') ?? 'quay.io/prometheus/alertmanager:v0.25.0',
};

export const mayPull = setting('PULL_IMAGES') !== 'false';
