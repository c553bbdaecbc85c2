import type * as models from '@kubernetes/client-node';
import { encodeSecretData, type KubeObject, type Manifest, type Metadata } from '../../kube/objects.ts';
import * as types from '../../kube/types.ts';
import { withAmbientMesh } from '../network-policy.ts';
import type { DaemonSet } from './coverage.ts';
import { listenerOf, type AgentPlan, type Listener } from './plan.ts';
import { buildAgentPod, type Launch } from './pod.ts';
import { buildServices, type Service } from './services.ts';

/** Every type that `buildAgent` returns. */
export const AGENT_TYPES: readonly types.ResourceType[] = [
  types.secrets,
  types.serviceAccounts,
  types.clusterRoleBindings,
  types.services,
  types.networkPolicies,
  types.disruptionBudgets,
  types.daemonSets,
  types.deployments,
];

const OPENSHIFT_HOST_ACCESS = 'system:openshift:scc:privileged';
/** A pod that exits on its config never stays up this long, so a bad change stops at the first pods. */
const MIN_READY_SECONDS = 5;

export type AgentWorkload = DaemonSet | Manifest<models.V1Deployment>;

export function isDaemonSet(workload: AgentWorkload): workload is DaemonSet {
  return workload.kind === types.daemonSets.kind;
}

export interface AgentObjects {
  /** Applied first, so that no pod starts without its config or its RBAC permissions. */
  supporting: KubeObject[];
  services: Service[];
  workload: AgentWorkload;
}

/** An object of a type. Its body is checked against the type's model. */
export function manifest<T extends KubeObject>(
  { apiVersion, kind }: types.ResourceType<T>,
  metadata: Metadata,
  body: Omit<NoInfer<T>, keyof KubeObject>,
): T {
  return { apiVersion, kind, metadata, ...body } as T;
}

/** Everything that one Telegraf workload consists of. */
export function buildAgent(plan: AgentPlan, launch: Launch): AgentObjects {
  const { name, namespace, selector, shape, clusterRoles = [] } = plan;
  const metadata = { name, namespace, labels: selector };
  const hostAccess = plan.isOpenShift && shape === 'everyNode' ? [OPENSHIFT_HOST_ACCESS] : [];
  const listener = listenerOf(plan);
  return {
    supporting: [
      manifest(types.secrets, metadata, { data: encodeSecretData(launch.data) }),
      ...buildAccount(metadata, [...clusterRoles, ...hostAccess]),
      ...(listener ? buildListenerPolicies(metadata, selector, listener) : []),
    ],
    services: listener ? buildServices(metadata, selector, listener) : [],
    workload: buildWorkload(metadata, plan, launch),
  };
}

/** A service account with these roles. A binding cannot change its role, so it is named after it. */
export function buildAccount(metadata: Metadata, clusterRoles: readonly string[]): KubeObject[] {
  const { name, namespace, labels } = metadata;
  const bindings = clusterRoles.map((role) =>
    manifest(
      types.clusterRoleBindings,
      { name: [name, namespace, role].join(':'), labels },
      {
        roleRef: { apiGroup: 'rbac.authorization.k8s.io', kind: 'ClusterRole', name: role },
        subjects: [{ kind: 'ServiceAccount', name, namespace }],
      },
    ),
  );
  return [manifest(types.serviceAccounts, metadata, {}), ...bindings];
}

function buildListenerPolicies(
  metadata: Metadata,
  selector: Record<string, string>,
  listener: Listener,
): KubeObject[] {
  const rules = listener.ingress.map((rule) => ({
    from: rule.from && [...rule.from],
    ports: rule.ports.map(({ port, protocol }) => ({ port, protocol })),
  }));
  const ingress = withAmbientMesh(rules, listener.probe);
  return [
    manifest(types.networkPolicies, metadata, {
      spec: { podSelector: { matchLabels: selector }, policyTypes: ['Ingress'], ingress },
    }),
    manifest(types.disruptionBudgets, metadata, {
      spec: { selector: { matchLabels: selector }, maxUnavailable: 1 },
    }),
  ];
}

function buildWorkload(metadata: Metadata, plan: AgentPlan, launch: Launch): AgentWorkload {
  const { shape } = plan;
  const common = {
    selector: { matchLabels: plan.selector },
    template: buildAgentPod(plan, launch),
    minReadySeconds: MIN_READY_SECONDS,
    revisionHistoryLimit: 2,
  };
  // Its update strategy depends on the state of the nodes: see `withRolloutBudget`.
  if (shape === 'everyNode') return manifest(types.daemonSets, metadata, { spec: common });
  const scaling =
    shape === 'single'
      ? { replicas: 1, strategy: { type: 'Recreate' } }
      : { replicas: shape.replicas, strategy: { rollingUpdate: { maxUnavailable: 0 } } };
  return manifest(types.deployments, metadata, { spec: { ...common, ...scaling } });
}
