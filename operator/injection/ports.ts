import type { PodSpec } from '../kube/objects.ts';
import type { TelegrafClass } from '../telegraf/class.ts';
import { containersOf } from './annotations/mounts.ts';
import { parseStatsd } from './annotations/plugins.ts';
import type { Annotations } from './annotations/reader.ts';

/**
 * The sidecar shares the pod's network, so only one of the two can listen on a port. This is no reason to
 * leave the sidecar out: some pods declare its port on their own container, for a Service to find by name.
 */
export function findPortClashes(
  pod: PodSpec,
  classes: readonly TelegrafClass[],
  annotations?: Annotations,
): string[] {
  const clashes: string[] = [];
  const check = (origin: string, port: number, protocol: 'TCP' | 'UDP'): void => {
    const conflicting = containersOf(pod).find(({ ports }) =>
      ports?.some((each) => each.containerPort === port && (each.protocol ?? 'TCP') === protocol),
    );
    if (!conflicting) return;
    const fix = 'if that listens there too, change one of the two';
    clashes.push(
      `${origin} listens on ${protocol} port ${port}, which the container "${conflicting.name}" declares; ${fix}`,
    );
  };
  for (const { name, definition } of classes) {
    if (definition.prometheus) check(`the class "${name}"`, definition.prometheus.port, 'TCP');
  }
  const statsd = parseStatsd(annotations?.text('statsd') ?? '');
  if (annotations && statsd) check(annotations.nameOf('statsd'), statsd, 'UDP');
  return clashes;
}
