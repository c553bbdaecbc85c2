// A dry run is the only way to see what the API server sees: the webhook fails open, and logs nothing if unreached.
import { matchesSelector } from '../../../kube/selectors.ts';
import { namespaces } from '../../../kube/types.ts';
import { ANNOTATION_PREFIX, INJECTED_LABEL } from '../../../telegraf/names.ts';
import { failure, ok, unknown, warning, type Finding } from '../finding.ts';
import { dryRunPod, type Inspection } from '../inspection.ts';
import { findWebhook } from '../operator.ts';
import { probePodSpec } from '../probe-pod.ts';

const NOT_INJECTED = 'no Telegraf sidecar: ';
const OPEN_PORT =
  "If the checks above pass, let the control plane reach the webhook's port on the operator's pods, by default 9443, in the firewall and in NetworkPolicies.";
const OTHER_NAMESPACE = 'Pass -n with a namespace whose pods get sidecars.';

export async function checkWebhook(inspection: Inspection): Promise<Finding[]> {
  const { namespace } = inspection;
  const { labels, warnings, refusal } = await dryRunPod(inspection, namespace, {
    metadata: { annotations: { [`${ANNOTATION_PREFIX}ports`]: '8080' } },
    spec: probePodSpec(),
  });
  const pod = `A test pod in namespace ${namespace}`;
  if (refusal?.includes('failed calling webhook "sidecar.telegraf-arc.dev"'))
    return [failure(`${pod} is refused: ${refusal}`, OPEN_PORT)];
  if (refusal) return [unknown(`${pod} is refused for another reason: ${refusal}`, OTHER_NAMESPACE)];
  if (labels[INJECTED_LABEL]) return [ok(`${pod} gets a sidecar.`)];

  const problem = warnings.find((text) => text.startsWith(NOT_INJECTED))?.slice(NOT_INJECTED.length);
  if (problem) {
    const fix = 'Correct that, unless every pod there names a class of its own.';
    return [warning(`The webhook answers. ${pod} with the default class gets no sidecar: ${problem}`, fix)];
  }
  if (await isLeftOut(inspection))
    return [unknown(`The webhook's namespaceSelector leaves out namespace ${namespace}.`, OTHER_NAMESPACE)];
  return [
    failure(`${pod} gets no sidecar, because the API server gets no answer from the webhook.`, OPEN_PORT),
  ];
}

async function isLeftOut(inspection: Inspection): Promise<boolean> {
  const webhook = await findWebhook(inspection);
  const namespace = await inspection.client.get(namespaces, { name: inspection.namespace });
  return !matchesSelector(webhook?.namespaceSelector, namespace?.metadata.labels);
}
