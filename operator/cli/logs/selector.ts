// Rows have no labels, so a selector is resolved in Kubernetes, with the user's own RBAC permissions.
import { ignoring } from '../../kube/api-error.ts';
import type { KubeClient } from '../../kube/client.ts';
import type { Metadata } from '../../kube/objects.ts';
import { jobs, namespacedType, pods, replicaSets, type ResourceType } from '../../kube/types.ts';
import { controllerOf } from '../../kube/workload.ts';

const JOB_INDEX = 'batch.kubernetes.io/job-completion-index';

/** Like ReplicaSets and Jobs, they have the labels of their pod template, and outlive their pods. */
const controllerRevisions = namespacedType('apps/v1', 'ControllerRevision');

/** The pods that match, and the workloads whose pods match or did, as `Kind/name`. */
export async function resolveSelector(
  client: KubeClient,
  namespace: string,
  labelSelector: string,
): Promise<string[]> {
  async function list(type: ResourceType): Promise<Metadata[]> {
    const pages = await Array.fromAsync(client.pages(type, { namespace, labelSelector, metadataOnly: true }));
    return pages.flatMap(({ items }) => items.map(({ metadata }) => metadata));
  }
  const listIfAllowed = async (type: ResourceType): Promise<Metadata[]> =>
    (await list(type).catch(ignoring(403))) ?? [];

  const [livePods, ownReplicaSets, ownJobs, revisions] = await Promise.all([
    list(pods),
    listIfAllowed(replicaSets),
    listIfAllowed(jobs),
    listIfAllowed(controllerRevisions),
  ]);
  const workloads = new Set([
    ...ownReplicaSets.map(({ name }) => `ReplicaSet/${name}`),
    ...ownJobs.map(({ name }) => `Job/${name}`),
    ...revisions.map(ownerOf).filter((owner) => /^(StatefulSet|DaemonSet)\//.test(owner)),
  ]);
  // `Job/name` does not cover the pods of an indexed Job, whose names have their index in them.
  const others = livePods.filter((pod) => pod.annotations?.[JOB_INDEX] ?? !workloads.has(ownerOf(pod)));
  return [...workloads, ...others.map(({ name }) => `Pod/${name}`)];
}

function ownerOf(metadata: Metadata): string {
  const owner = controllerOf(metadata);
  return owner ? `${owner.kind}/${owner.name}` : '';
}
