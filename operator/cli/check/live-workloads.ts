// The cluster's workloads as pod templates, for running the webhook's decision on them.
import { containersOf } from '../../injection/annotations/mounts.ts';
import { ownAnnotations } from '../../injection/annotations/reader.ts';
import { mountedSecretOf, type PodDraft } from '../../injection/render-input.ts';
import { isLive, type Pod } from '../../kube/objects.ts';
import * as types from '../../kube/types.ts';
import { workloadOf } from '../../kube/workload.ts';
import { INJECTED_LABEL, ISTIO_CONTAINER, SIDECAR_CONTAINER } from '../../telegraf/names.ts';
import { templateOf, type Template } from '../render/templates.ts';
import type { Inspection } from './inspection.ts';

const WORKLOAD_TYPES: readonly types.ResourceType[] = [
  types.deployments,
  types.statefulSets,
  types.daemonSets,
  types.namespacedType('batch/v1', 'CronJob'),
];

export interface Workload extends Template {
  /** The injected containers that its pods have now. */
  sidecars: string[];
}

/** A pod stands for a workload of any other kind. A template also covers one that has no pod at present. */
export async function listWorkloads({ client, flags: { namespace } }: Inspection): Promise<Workload[]> {
  const workloads = new Map<string, Workload>();
  for await (const { items } of client.pages(types.pods, { namespace })) {
    for (const pod of items.filter(isLive)) {
      const workload = workloadOfPod(pod);
      const earlier = workloads.get(workload.title)?.sidecars ?? [];
      workloads.set(workload.title, {
        ...workload,
        sidecars: [...new Set([...earlier, ...workload.sidecars])],
      });
    }
  }
  for (const type of WORKLOAD_TYPES) {
    for await (const { items } of client.pages(type, { namespace })) {
      for (const template of items.flatMap((item) => templateOf({ ...item, kind: type.kind }, '') ?? []))
        workloads.set(template.title, {
          ...template,
          sidecars: workloads.get(template.title)?.sidecars ?? [],
        });
    }
  }
  return [...workloads.values()];
}

/** The pod as it was before an operator injected it. */
function workloadOfPod({ metadata, spec = { containers: [] } }: Pod): Workload {
  const { namespace = '', name, annotations } = metadata;
  // Without annotations, a container named telegraf is the workload's own.
  const names = ownAnnotations(annotations) ? [SIDECAR_CONTAINER, ISTIO_CONTAINER] : [ISTIO_CONTAINER];
  const injected = containersOf(spec).filter(
    (each) => names.includes(each.name) && mountedSecretOf(spec, each),
  );
  const secrets = injected.map((container) => mountedSecretOf(spec, container));
  const { [INJECTED_LABEL]: wasInjected, ...labels } = metadata.labels ?? {};
  const pod: PodDraft = {
    metadata: { namespace, name, annotations, labels },
    spec: {
      ...spec,
      containers: spec.containers.filter((each) => !injected.includes(each)),
      initContainers: spec.initContainers?.filter((each) => !injected.includes(each)),
      volumes: spec.volumes?.filter(({ secret }) => !secret || !secrets.includes(secret.secretName)),
    },
  };
  const title = workloadOf(metadata).replace('/', ` ${namespace}/`);
  return { title, namespace, pod, holders: [], sidecars: injected.map((each) => each.name) };
}
