import { UsageError } from '../../base/errors.ts';
import { objectName } from '../../crd/fields.ts';
import { WORKLOAD_KINDS, type Workload } from '../../services/heartbeat/workload-names.ts';

const SHORT_NAMES: Partial<Record<Workload['kind'], string>> = {
  Deployment: 'deploy',
  CronJob: 'cj',
  StatefulSet: 'sts',
  DaemonSet: 'ds',
  ReplicaSet: 'rs',
  Pod: 'po',
};

/** Turns a pod's name, or TYPE/NAME as kubectl accepts it, into `Kind/name`. */
export function parseWorkload(argument: string): string {
  const slash = argument.indexOf('/');
  const name = argument.slice(slash + 1);
  const type = slash < 0 ? 'pod' : argument.slice(0, slash).toLowerCase().replace(/\..*/, '');
  const kind = WORKLOAD_KINDS.find((each) =>
    [each.toLowerCase(), `${each.toLowerCase()}s`, SHORT_NAMES[each]].includes(type),
  );
  if (!kind) {
    const types = WORKLOAD_KINDS.join(', ').toLowerCase();
    throw new UsageError(`"${type}" is not a type of workload. Use one of ${types}, or select pods with -l.`);
  }
  if (!objectName.safeParse(name).success) throw new UsageError(`"${name}" is not the name of a ${kind}`);
  return `${kind}/${name}`;
}
