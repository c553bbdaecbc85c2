import { isReady } from '../../../kube/conditions.ts';
import { API_GROUP } from '../../../kube/names.ts';
import { isLive, keyOf, type Pod } from '../../../kube/objects.ts';
import { nodes, pods } from '../../../kube/types.ts';
import { podsOf } from '../../../runtime/agent/readiness.ts';
import { count, failure, ok, orElse, skipped, warning, type Finding } from '../finding.ts';
import { listAgentDaemonSets, type DaemonSet, type Inspection } from '../inspection.ts';

type Node = NonNullable<typeof nodes.shape>;

/** The DaemonSets of one role. Several may share the nodes between them. */
interface Agents {
  noun: string;
  daemonSets: DaemonSet[];
  podsByNode: Map<string | undefined, Pod[]>;
}

export async function checkNodeAgents(inspection: Inspection): Promise<Finding[]> {
  const byNoun = Map.groupBy(await inspection.shared(listAgentDaemonSets), ({ spec }) =>
    spec?.template.metadata?.labels?.[`${API_GROUP}/agent`] === 'logs' ? 'log reader' : 'metrics collector',
  );
  if (byNoun.size === 0) return [skipped('No agent runs on the nodes.')];
  const linuxNodes = (await inspection.list(nodes)).filter(
    ({ metadata }) => metadata.labels?.['kubernetes.io/os'] !== 'windows',
  );
  const findings: Finding[] = [];
  for (const [noun, daemonSets] of byNoun) {
    const lists = await Promise.all(daemonSets.map((each) => inspection.client.list(pods, podsOf(each))));
    const agents = { noun, daemonSets, podsByNode: Map.groupBy(lists.flat().filter(isLive), nodeOf) };
    const problems = linuxNodes.flatMap((node) => findProblem(node, agents) ?? []);
    findings.push(
      ...orElse(problems, ok(`Every Linux node has a ready ${noun} (${count(linuxNodes.length, 'node')}).`)),
    );
  }
  return findings;
}

/** Until it is scheduled, a DaemonSet's pod names its node only in its affinity. */
function nodeOf({ spec }: Pod): string | undefined {
  const [term] =
    spec?.affinity?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution?.nodeSelectorTerms ?? [];
  return spec?.nodeName ?? term?.matchFields?.[0]?.values?.[0];
}

function findProblem(node: Node, { noun, daemonSets, podsByNode }: Agents): Finding | undefined {
  const { name } = node.metadata;
  if (!isReady(node))
    return failure(
      `Node ${name} is not ready, so its ${noun} may send nothing.`,
      `Repair or delete it. See "kubectl describe node ${name}".`,
    );
  const own = podsByNode.get(name) ?? [];
  if (own.some(isReady)) return undefined;
  const [pod] = own;
  if (pod) {
    const fix = `See "kubectl describe pod ${pod.metadata.name} -n ${pod.metadata.namespace ?? ''}".`;
    return failure(
      `Node ${name} has no ready ${noun}: pod ${keyOf(pod.metadata)} is ${pod.status?.phase ?? 'Pending'}.`,
      fix,
    );
  }
  const short = daemonSets.find(
    ({ status }) => (status?.currentNumberScheduled ?? 0) < (status?.desiredNumberScheduled ?? 0),
  )?.metadata;
  return short
    ? failure(
        `Node ${name} has no ${noun}: DaemonSet ${keyOf(short)} lacks pods.`,
        `See the events in "kubectl describe daemonset ${short.name} -n ${short.namespace ?? ''}".`,
      )
    : warning(
        `Node ${name} has no ${noun}, because none selects it.`,
        'Unless that is intended, widen nodeSelector, affinity or tolerations in spec.pod.',
      );
}
