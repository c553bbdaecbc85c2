import { DEFAULT_NAMESPACE, OPERATOR_NAME } from '../../operator/kube/names.ts';
import { CHART } from '../paths.ts';
import { run } from './command.ts';
import { images } from './images.ts';

export interface Release {
  /** The path of helm. */
  helm: string;
  kubeconfig: string;
  image: { repository: string; tag: string };
  /** Laid over the local images. */
  values?: object;
  /** A folder or a packaged chart. */
  chart?: string;
}

/** Installs or upgrades the operator with the local images, and returns when it is ready. */
export async function installChart({
  helm,
  kubeconfig,
  image,
  values = {},
  chart = CHART,
}: Release): Promise<void> {
  const local = [
    `image.repository=${image.repository}`,
    `image.tag=${image.tag}`,
    `sidecar.image=${images.telegraf}`,
    `images.arc=${images.arc}`,
    `images.grafana=${images.grafana}`,
  ];
  await run(
    helm,
    [
      ...['upgrade', '--install', OPERATOR_NAME, chart, `--kubeconfig=${kubeconfig}`],
      ...[`--namespace=${DEFAULT_NAMESPACE}`, '--create-namespace', '--wait', '--timeout=10m', '--values=-'],
      ...local.map((setting) => `--set-string=${setting}`),
    ],
    // Either variable would send Helm to another cluster.
    { input: JSON.stringify(values), env: { HELM_KUBECONTEXT: undefined, HELM_KUBEAPISERVER: undefined } },
  );
}
