import { OPERATOR_NAME } from '../../operator/kube/names.ts';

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
  telegraf: setting('TELEGRAF_IMAGE') ?? 'telegraf:1.39.3',
  arc: setting('ARC_IMAGE') ?? 'ghcr.io/basekick-labs/arc:26.06.3',
  grafana: setting('GRAFANA_IMAGE') ?? 'grafana/grafana:12.3.1',
};

export const mayPull = setting('PULL_IMAGES') !== 'false';
