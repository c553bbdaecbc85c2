// What the operator reads from an Arc, as rows of `samples` for the Arc dashboard.
import { encodeRow } from '../../../../arc-client/index.ts';
import { writersOf } from '../../../../crd/arc/names.ts';
import type { Arc } from '../../../../crd/arc/schema.ts';
import { SAMPLES_TABLE } from '../../../../telegraf/outputs/index.ts';
import type { StorageReading } from './flush-guard.ts';

export function buildOwnSamples(arc: Arc, { processes, volume }: StorageReading, now: number): string[] {
  const { namespace = '', name: arcName } = arc.metadata;
  const labels = JSON.stringify({ arc: arcName });
  const rowsOf = (writer: number, values: Record<string, number>): string[] =>
    Object.entries(values).map(([name, value]) => {
      const pod = writersOf(arc)[writer]?.pod ?? '';
      return encodeRow(SAMPLES_TABLE, { name: `arc_${name}`, namespace, pod_name: pod, labels, value }, now);
    });
  const ofVolume = volume && {
    volume_used_bytes: volume.usedBytes,
    volume_capacity_bytes: volume.capacityBytes,
    volume_used_inodes: volume.usedInodes,
    volume_capacity_inodes: volume.capacityInodes,
  };
  return [
    ...processes.flatMap(({ counters }, index) => rowsOf(index, counters)),
    ...rowsOf(0, ofVolume ?? {}),
  ];
}
