import type { V1Service } from '@kubernetes/client-node';
import type { Manifest, Metadata } from '../../kube/objects.ts';
import { services } from '../../kube/types.ts';
import type { Listener, Port } from './plan.ts';

export type Service = Manifest<V1Service>;

export function protocolServiceName(name: string, protocol: Port['protocol']): string {
  return `${name}-${protocol.toLowerCase()}`;
}

/**
 * The first Service always has every port, so the addresses inside the cluster never change. With `perProtocol`
 * it stays internal, and TCP and UDP each get a load balancer.
 */
export function buildServices(
  metadata: Metadata,
  selector: Record<string, string>,
  { ports, service = {} }: Listener,
): Service[] {
  const { type = 'ClusterIP', annotations, perProtocol } = service;
  const build = (name: string, served: readonly Port[], spec: Service['spec']): Service => ({
    apiVersion: services.apiVersion,
    kind: services.kind,
    metadata: { ...metadata, name, annotations: spec?.type === type ? annotations : undefined },
    spec: { ...spec, selector, ports: served.map(({ name, port, protocol }) => ({ name, port, protocol })) },
  });
  // The API server would reject a ClusterIP Service that sets it.
  const externalTrafficPolicy = type === 'ClusterIP' ? undefined : service.externalTrafficPolicy;
  const byProtocol = Map.groupBy(ports, ({ protocol }) => protocol);
  if (type !== 'LoadBalancer' || !perProtocol || byProtocol.size === 1)
    return [build(metadata.name, ports, { type, externalTrafficPolicy })];
  return [
    build(metadata.name, ports, { type: 'ClusterIP' }),
    ...[...byProtocol].map(([protocol, served]) =>
      build(protocolServiceName(metadata.name, protocol), served, { type, externalTrafficPolicy }),
    ),
  ];
}
