import { durationMs } from '../../base/duration.ts';
import { SECOND } from '../../base/time.ts';
import { claimOf, nodeOf } from '../../crd/arc/names.ts';
import type { Arc } from '../../crd/arc/schema.ts';
import { Stalled } from '../../kube/conditions.ts';
import { keyOf, type PodSpec } from '../../kube/objects.ts';
import type { JobPlan } from '../../workloads/restic-job.ts';
import type { ArcBackup } from './schema.ts';

export function pathOf({ metadata, spec }: ArcBackup): string {
  return spec.destination.path ?? keyOf(metadata);
}

/** Throws `Stalled` for an Arc whose rows a copy of its volume would not protect. */
export function planBackup(backup: ArcBackup, arc: Arc): JobPlan {
  const { metadata, spec } = backup;
  const problem = whyUnsupported(backup, arc);
  if (problem) throw new Stalled('BackupUnsupported', `Arc ${arc.metadata.name} ${problem}`);
  return {
    action: 'backup',
    owner: metadata,
    arc,
    repository: { ...spec.destination, path: pathOf(backup) },
    flags: { name: metadata.name, keep: spec.keep, 'verify-percent': spec.verifyPercent },
    options: spec,
    affinity: arc.spec.stopped ? undefined : besideArc(arc),
    timeoutSeconds: Math.ceil(durationMs(spec.timeout) / SECOND),
  };
}

function whyUnsupported({ spec: { destination } }: ArcBackup, arc: Arc): string | undefined {
  const { external, storage } = arc.spec;
  if (external) return 'is external, so the operator cannot reach its files. Back it up where it runs.';
  if (storage?.s3 ?? storage?.azure) {
    return (
      'keeps its rows in object storage, not on its volume. Protect them with the versioning or replication of that service. ' +
      'A new Arc on the same bucket gets its tokens, policies and continuous queries from their resources.'
    );
  }
  if (destination.claimName !== claimOf(arc, nodeOf(arc.metadata, 'standalone'))) return undefined;
  return 'would lose its backups together with its volume. Give destination.claimName another claim.';
}

/** A ReadWriteOnce volume is mounted on one node, and SQLite's locks work only within one kernel. */
function besideArc({ metadata }: Arc): PodSpec['affinity'] {
  const matchLabels = { 'statefulset.kubernetes.io/pod-name': nodeOf(metadata, 'standalone').pod };
  const term = { labelSelector: { matchLabels }, topologyKey: 'kubernetes.io/hostname' };
  return { podAffinity: { requiredDuringSchedulingIgnoredDuringExecution: [term] } };
}
