// The little that the checks need of each pod, so that a large cluster fits in memory.
import { containersOf } from '../../injection/annotations/mounts.ts';
import { ownAnnotations } from '../../injection/annotations/reader.ts';
import { wantsSidecar } from '../../injection/decide.ts';
import { sidecarSettings } from '../../injection/settings.ts';
import { isLive, type Pod } from '../../kube/objects.ts';
import { pods } from '../../kube/types.ts';
import { workloadOf } from '../../kube/workload.ts';
import { projectPod } from '../../services/log-reader/pod-exclusions.ts';
import { SIDECAR_CONTAINER, suspendedAnnotation } from '../../telegraf/names.ts';
import { describeState, statusOf } from '../explain/symptoms.ts';
import type { Inspection } from './inspection.ts';

export interface PodSummary {
  namespace: string;
  name: string;
  /** `Kind/name`. */
  workload: string;
  /** What Telegraf writes as the tag `host`. */
  hostname: string | undefined;
  createdAt: number;
  runningContainers: string[];
  isLogExcluded: boolean;
  /** Absent if the pod asks for none. */
  sidecar?: {
    /** The annotation. */
    class: string | undefined;
    problem: string | undefined;
  };
}

const MAX_HOSTNAME = 63;

export async function listPods({ client, flags }: Inspection): Promise<PodSummary[]> {
  const settings = sidecarSettings({}, false);
  const summaries: PodSummary[] = [];
  for await (const { items } of client.pages(pods, { namespace: flags.namespace }))
    summaries.push(
      ...items.filter(isLive).map((pod) => summarize(pod, wantsSidecar(pod.metadata, settings))),
    );
  return summaries;
}

function summarize(pod: Pod, wantsOne: boolean): PodSummary {
  const { metadata, spec, status } = pod;
  const running = status?.containerStatuses?.filter(({ state }) => state?.running) ?? [];
  return {
    namespace: metadata.namespace ?? '',
    name: metadata.name,
    workload: workloadOf(metadata),
    hostname: spec?.hostNetwork ? spec.nodeName : (spec?.hostname ?? metadata.name.slice(0, MAX_HOSTNAME)),
    createdAt: Date.parse(metadata.creationTimestamp ?? ''),
    runningContainers: running.map(({ name }) => name),
    isLogExcluded: projectPod(pod).isExcluded,
    sidecar: wantsOne
      ? { class: ownAnnotations(metadata.annotations)?.class, problem: sidecarProblem(pod) }
      : undefined,
  };
}

function sidecarProblem(pod: Pod): string | undefined {
  if (!pod.spec || !containersOf(pod.spec).some(({ name }) => name === SIDECAR_CONTAINER))
    return 'asks for a sidecar and has none';
  if (pod.metadata.annotations?.[suspendedAnnotation(SIDECAR_CONTAINER)])
    return 'has a sidecar that runs a fallback config';
  const status = statusOf(pod, SIDECAR_CONTAINER);
  if (status?.state?.running) return undefined;
  return `has a sidecar that does not run (${describeState(status ?? { restartCount: 0 })})`;
}
