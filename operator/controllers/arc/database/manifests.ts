// The objects around the StatefulSets.
import type * as models from '@kubernetes/client-node';
import { ARC_PORT, nodesOf, serviceName, type ArcNode, type Role } from '../../../crd/arc/names.ts';
import type { Arc } from '../../../crd/arc/schema.ts';
import { encodeSecretData, type Manifest, type Metadata, type Secret } from '../../../kube/objects.ts';
import { withAmbientMesh } from '../../../workloads/network-policy.ts';
import type { Volume } from '../../../workloads/volume.ts';
import { renderArcToml } from './settings.ts';
import { CONFIG_FILE, COORDINATOR_PORT, labelsOf, RAFT_PORT, settingsName } from './workload.ts';

type Claim = Manifest<models.V1PersistentVolumeClaim>;
type Service = Manifest<models.V1Service>;
type NetworkPolicy = Manifest<models.V1NetworkPolicy>;

function metadataOf(arc: Arc, name: string, role?: Role): Metadata {
  return { namespace: arc.metadata.namespace, name, labels: labelsOf(arc, role) };
}

export function buildSecret(arc: Arc, name: string, values: Readonly<Record<string, string>>): Secret {
  return {
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: metadataOf(arc, name),
    data: encodeSecretData(values),
  };
}

export function buildConfigMap(arc: Arc): Manifest<models.V1ConfigMap> {
  return {
    apiVersion: 'v1',
    kind: 'ConfigMap',
    metadata: metadataOf(arc, settingsName(arc)),
    data: { [CONFIG_FILE]: renderArcToml(arc.spec) },
  };
}

export function buildClaim(arc: Arc, node: ArcNode, volume: Volume): Claim {
  return {
    apiVersion: 'v1',
    kind: 'PersistentVolumeClaim',
    metadata: metadataOf(arc, node.name, node.role),
    spec: {
      accessModes: ['ReadWriteOnce'],
      storageClassName: volume.storageClassName,
      resources: { requests: { storage: volume.size } },
    },
  };
}

/** One for each role, and in a cluster a headless one through which the nodes find each other. */
export function buildServices(arc: Arc): Service[] {
  // Clients refer to the port by its name, so that stays. A mesh would otherwise take TLS for plain HTTP.
  const appProtocol = arc.spec.tls && 'https';
  const ports = [{ name: 'http', port: ARC_PORT, targetPort: 'http', appProtocol }];
  const service = (metadata: Metadata, spec: Service['spec']): Service => ({
    apiVersion: 'v1',
    kind: 'Service',
    metadata,
    spec: { selector: metadata.labels, ports, ...spec },
  });
  const roles = new Set(nodesOf(arc).map(({ role }) => role));
  const byRole = [...roles].map((role) =>
    service(metadataOf(arc, serviceName(arc.metadata, role), role), {}),
  );
  if (!arc.spec.cluster) return byRole;
  const peers = metadataOf(arc, serviceName(arc.metadata, 'peers'));
  return [...byRole, service(peers, { clusterIP: 'None', publishNotReadyAddresses: true })];
}

export function buildNetworkPolicy(arc: Arc, operatorNamespace: string): NetworkPolicy {
  const { access = [], networkPolicy, cluster } = arc.spec;
  const named = new Set([operatorNamespace, ...access.flatMap(({ namespaces = [] }) => namespaces)]);
  const byName = { key: 'kubernetes.io/metadata.name', operator: 'In', values: [...named] };
  const clients = [
    { podSelector: {} },
    { namespaceSelector: { matchExpressions: [byName] } },
    ...access.flatMap(({ namespaceSelector }) => (namespaceSelector ? { namespaceSelector } : [])),
    ...(networkPolicy?.from ?? []),
  ];
  const nodes = { matchLabels: labelsOf(arc) };
  const betweenNodes = {
    from: [{ podSelector: nodes }],
    ports: [{ port: COORDINATOR_PORT }, { port: RAFT_PORT }],
  };
  return {
    apiVersion: 'networking.k8s.io/v1',
    kind: 'NetworkPolicy',
    metadata: metadataOf(arc, serviceName(arc.metadata, 'standalone')),
    spec: {
      podSelector: nodes,
      policyTypes: ['Ingress'],
      ingress: withAmbientMesh(
        [{ from: clients, ports: [{ port: ARC_PORT }] }, ...(cluster ? [betweenNodes] : [])],
        ARC_PORT,
      ),
    },
  };
}
