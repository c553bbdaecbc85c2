import { connect } from '../../operator/kube/client.ts';
import { DEFAULT_NAMESPACE, OPERATOR_NAME } from '../../operator/kube/names.ts';
import type { Pod } from '../../operator/kube/objects.ts';
import { pathOf, pods } from '../../operator/kube/types.ts';
import { ANNOTATION_PREFIX, INJECTED_LABEL } from '../../operator/telegraf/names.ts';
import { eventually } from '../control-plane/waiting.ts';
import { CHART } from '../paths.ts';
import { run } from './command.ts';
import { images } from './images.ts';

interface OperatorValues {
  watchNamespaces?: string[];
  classes?: { data?: Record<string, string> };
}

export interface Release {
  /** The path of helm. */
  helm: string;
  kubeconfig: string;
  image: { repository: string; tag: string };
  /** Laid over the local images. */
  values?: { operator?: OperatorValues };
  /** A directory or a packaged chart. */
  chart?: string;
  /** The keys of `images` that the chart takes. An earlier release refuses those that were added since. */
  imageKeys?: readonly ('arc' | 'grafana' | 'prometheus')[];
}

/** Installs or upgrades the operator with the local images, and returns when it injects. */
export async function installChart({
  helm,
  kubeconfig,
  image,
  values = {},
  chart = CHART,
  imageKeys = ['arc', 'grafana', 'prometheus'],
}: Release): Promise<void> {
  const local = [
    `image.repository=${image.repository}`,
    `image.tag=${image.tag}`,
    `sidecar.image=${images.telegraf}`,
    ...imageKeys.map((key) => `images.${key}=${images[key]}`),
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
  await awaitInjection(kubeconfig, values.operator);
}

/** Helm returns when the pods are ready, which is a moment before their Service routes to them. */
async function awaitInjection(kubeconfig: string, values: OperatorValues = {}): Promise<void> {
  const [namespace = 'default'] = values.watchNamespaces ?? [];
  // Given classes take the place of the chart's default one.
  const [className = 'default'] = Object.keys(values.classes?.data ?? {});
  const { client } = await connect({ kubeconfig });
  const body = {
    metadata: { generateName: 'dry-run-', annotations: { [`${ANNOTATION_PREFIX}class`]: className } },
    spec: { containers: [{ name: 'app', image: images.base }] },
  };
  await eventually(async () => {
    const path = pathOf(pods, { namespace });
    const { metadata } = await client.request<Pod>({ method: 'POST', path, query: { dryRun: 'All' }, body });
    if (!metadata.labels?.[INJECTED_LABEL])
      throw new Error('the operator is ready, but a pod gets no sidecar');
  }).finally(() => client.transport.close());
}
