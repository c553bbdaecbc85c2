// Rows name only their pod, and a deleted pod has no owner to look up. So a workload's pods are recognised by
// the names that its controller generates.

export const WORKLOAD_KINDS = [
  'Deployment',
  'CronJob',
  'StatefulSet',
  'DaemonSet',
  'ReplicaSet',
  'Job',
  'Pod',
] as const;

export interface Workload {
  kind: (typeof WORKLOAD_KINDS)[number];
  name: string;
}

interface Infix {
  characters: string;
  min: number;
  max: number;
}

/** The API server cuts `generateName` to this length, and appends five random characters. */
const MAX_PREFIX = 58;
/** It has no vowels, so it is never a word such as the `admin` of `shop-admin`. */
const RANDOM = '[b-df-hj-np-tv-xz24-9]{5}';

/** What the object between a workload and its pods adds to the workload's name. */
const CHILDREN: Partial<Record<Workload['kind'], Infix & { kind: Workload['kind'] }>> = {
  // The pod template's hash: the digits of a 32-bit number, each replaced by one of these.
  Deployment: { kind: 'ReplicaSet', characters: '[4-9bcdf]', min: 5, max: 10 },
  // The scheduled time, in minutes since the epoch.
  CronJob: { kind: 'Job', characters: '[0-9]', min: 8, max: 8 },
};

const escape = (name: string): string => name.replaceAll('.', '[.]');
const patternOf = ({ characters, min, max }: Infix): string => `${characters}{${min},${max}}`;

/** A regular expression, for RE2 and JavaScript, that matches the whole name of each of the workload's pods. */
export function podPattern({ kind, name }: Workload): string {
  if (kind === 'Pod') return escape(name);
  if (kind === 'StatefulSet') return `${escape(name)}-[0-9]+`;
  const prefix = `${name}-`.slice(0, MAX_PREFIX);
  const room = MAX_PREFIX - prefix.length;
  const infix = CHILDREN[kind];
  if (!infix) return escape(prefix) + RANDOM;
  const cut = room <= infix.max ? `|${infix.characters}{${room}}` : '';
  return `${escape(prefix)}(${patternOf(infix)}-${cut})${RANDOM}`;
}

/** Matches `Kind/name` of the workload itself, and of its ReplicaSets or Jobs. */
export function objectPattern({ kind, name }: Workload): string {
  const own = `${kind}/${escape(name)}`;
  const child = CHILDREN[kind];
  return child ? `${own}|${child.kind}/${escape(name)}-${patternOf(child)}` : own;
}

const NAME_SHAPES: [kind: Workload['kind'], shape: RegExp][] = [
  ...Object.entries(CHILDREN).map(([kind, infix]): [Workload['kind'], RegExp] => [
    kind as Workload['kind'],
    new RegExp(`^(.+)-${patternOf(infix)}-${RANDOM}$`),
  ]),
  ['StatefulSet', /^(.+)-\d{1,4}$/],
  ['DaemonSet', new RegExp(`^(.+)-${RANDOM}$`)],
];

/** A workload whose `podPattern` matches the pod. The pods of a Job or a ReplicaSet look like a DaemonSet's. */
export function guessWorkload(pod: string): Workload {
  for (const [kind, shape] of NAME_SHAPES) {
    const name = shape.exec(pod)?.[1];
    if (name) return { kind, name };
  }
  return { kind: 'Pod', name: pod };
}
