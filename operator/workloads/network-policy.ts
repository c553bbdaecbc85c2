// A NetworkPolicy sees the ports and addresses of Istio's ambient mode, and not the original ones.
import type { V1NetworkPolicyIngressRule } from '@kubernetes/client-node';
import type { Wire } from '../kube/objects.ts';

type IngressRule = Wire<V1NetworkPolicyIngressRule>;

const HBONE_PORT = { port: 15008, protocol: 'TCP' };
/** Istio gives the kubelet's probes these source addresses, which are not routed between nodes. */
const PROBE_SOURCES = ['169.254.7.127/32', 'fd16:9254:7127:1337:ffff:ffff:ffff:ffff/128'];

/** Admits the same senders through the mesh's tunnel, and the kubelet's probes. Without Istio nothing uses either. */
export function withAmbientMesh(rules: readonly IngressRule[], probePort: number): IngressRule[] {
  return [
    ...rules.map(({ from, ports }) => ({ from, ports: ports && [...ports, HBONE_PORT] })),
    {
      from: PROBE_SOURCES.map((cidr) => ({ ipBlock: { cidr } })),
      ports: [{ port: probePort, protocol: 'TCP' }],
    },
  ];
}
