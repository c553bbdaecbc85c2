// What a workload's controller adds to each of its pods, before admission.
import type { PodDraft } from '../../injection/render-input.ts';

/** Their values are known only in a cluster. */
const LABELS: Partial<Record<string, string[]>> = {
  Deployment: ['pod-template-hash'],
  DaemonSet: ['controller-revision-hash', 'pod-template-generation'],
  StatefulSet: [
    'controller-revision-hash',
    'statefulset.kubernetes.io/pod-name',
    'apps.kubernetes.io/pod-index',
  ],
  Job: ['job-name', 'batch.kubernetes.io/job-name'],
  CronJob: ['job-name', 'batch.kubernetes.io/job-name'],
};

export function asControllerCreates(
  kind: string,
  { metadata, spec }: PodDraft,
  claimTemplates: readonly string[],
): PodDraft {
  const named = new Set(Object.values(metadata.annotations ?? {}).map((value) => value.trim()));
  // Only those that an annotation reads, so that the preview holds no needless placeholder.
  const labels = (LABELS[kind] ?? [])
    .filter((key) => named.has(key))
    .map((key) => [key, 'set-by-controller'] as const);
  const claims = claimTemplates.map((name) => ({
    name,
    persistentVolumeClaim: { claimName: `${name}-${metadata.name ?? ''}-0` },
  }));
  const own = spec.volumes?.filter(({ name }) => !claimTemplates.includes(name)) ?? [];
  return {
    metadata:
      labels.length > 0
        ? { ...metadata, labels: { ...Object.fromEntries(labels), ...metadata.labels } }
        : metadata,
    spec: claims.length > 0 ? { ...spec, volumes: [...claims, ...own] } : spec,
  };
}
