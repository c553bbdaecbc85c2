// Asks admission itself, because a cluster-wide default or a policy engine leaves no label to read.
import { telegrafCollectors } from '../../../controllers/collector/schema.ts';
import { logPipelines } from '../../../controllers/logs/schema.ts';
import { keyOf } from '../../../kube/objects.ts';
import { namespaces } from '../../../kube/types.ts';
import { conditionOf, titleOf } from '../conditions.ts';
import { failure, ok, orElse, skipped, unknown, warning, type Finding } from '../finding.ts';
import {
  attemptEach,
  dryRunPod,
  listAgentDaemonSets,
  type DaemonSet,
  type Inspection,
} from '../inspection.ts';
import { probePodSpec } from '../probe-pod.ts';

const ENFORCE_LABEL = 'pod-security.kubernetes.io/enforce';
const daemonSetTitle = ({ metadata }: DaemonSet): string => `DaemonSet ${keyOf(metadata)}`;

export async function checkPodSecurity(inspection: Inspection): Promise<Finding[]> {
  // The operator makes no DaemonSet where it knows that the pods would be refused.
  const owners = [...(await inspection.list(telegrafCollectors)), ...(await inspection.list(logPipelines))];
  const withheld = owners.flatMap((owner) => {
    const ready = conditionOf(owner, 'Ready');
    return ready?.reason === 'HostAccessDenied'
      ? failure(`${titleOf(owner)} may not use the host.`, ready.message)
      : [];
  });
  const tried = await attemptEach(
    await inspection.shared(listAgentDaemonSets),
    daemonSetTitle,
    async (daemonSet) => {
      const { namespace = '' } = daemonSet.metadata;
      const { refusal } = await dryRunPod(inspection, namespace, daemonSet.spec?.template ?? {});
      const pods = `The pods of ${daemonSetTitle(daemonSet)}`;
      return [
        refusal
          ? failure(`${pods} are refused: ${refusal}`, fixFor(refusal, namespace))
          : ok(`${pods} are admitted.`),
      ];
    },
  );
  return orElse([...withheld, ...tried], skipped('No agent runs on the nodes.'));
}

/** A namespace that does not exist yet will get the cluster's default, as one without a label does. */
export async function previewPodSecurity(inspection: Inspection): Promise<Finding[]> {
  const target = inspection.flags.operatorNamespace;
  const all = (await inspection.list(namespaces)).map(({ metadata }) => metadata);
  const standIn =
    all.find(({ name }) => name === target) ??
    all.find(
      ({ name, labels, deletionTimestamp }) =>
        !labels?.[ENFORCE_LABEL] && !deletionTimestamp && !/^(kube|openshift)/.test(name),
    );
  if (!standIn)
    return [unknown("No namespace shows the cluster's default level.", `Create namespace ${target} first.`)];
  const spec = { ...probePodSpec(), hostNetwork: true, volumes: [{ name: 'host', hostPath: { path: '/' } }] };
  const { refusal } = await dryRunPod(inspection, standIn.name, { spec });
  const subject = `A pod that uses the host, as the node agents in namespace ${target} would,`;
  if (!refusal) return [ok(`${subject} is admitted.`)];
  return [
    warning(
      `${subject} is refused: ${refusal}`,
      `Sidecars do not need that. For node metrics and logs: ${fixFor(refusal, target)}`,
    ),
  ];
}

function fixFor(refusal: string, namespace: string): string {
  return refusal.includes('violates PodSecurity')
    ? `Run "kubectl label --overwrite namespace ${namespace} ${ENFORCE_LABEL}=privileged".`
    : `Exempt namespace ${namespace} from that policy or quota, or set another in spec.namespace.`;
}
