// Arc's HTTP server opens an IPv4 socket whatever its settings say. This container takes the same port over
// IPv6, so the Services, the probes and the NetworkPolicy are the same in both kinds of cluster.
import { ARC_PORT } from '../../../crd/arc/names.ts';
import type { Container } from '../../../kube/objects.ts';
import type { OperatorImage } from '../../../workloads/agent/program.ts';
import { RESTRICTED_CONTAINER } from '../../../workloads/pod.ts';

export const IPV6_RELAY = 'ipv6-relay';

/** `drainSeconds` is how long Arc goes on accepting connections after its pod is told to stop. */
export function buildIpv6Relay({ image, pullPolicy }: OperatorImage, drainSeconds: number): Container {
  return {
    name: IPV6_RELAY,
    image,
    imagePullPolicy: pullPolicy,
    args: ['relay-ipv6', `--port=${ARC_PORT}`, `--shutdown-delay=${drainSeconds}s`],
    resources: { requests: { cpu: '10m', memory: '64Mi' }, limits: { memory: '192Mi' } },
    securityContext: RESTRICTED_CONTAINER,
    terminationMessagePolicy: 'FallbackToLogsOnError',
  };
}
