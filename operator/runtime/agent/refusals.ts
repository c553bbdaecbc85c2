// Why admission keeps an agent out, and what the user can do about it.
import { hasStatus, isNamespaceTerminating } from '../../kube/api-error.ts';
import { Stalled } from '../../kube/conditions.ts';
import { keyOf } from '../../kube/objects.ts';
import type { AgentWorkload } from '../../workloads/agent/manifests.ts';

export const POD_SECURITY_LABEL = 'pod-security.kubernetes.io/enforce';

const POD_SECURITY_LEVEL = /violates PodSecurity "(\w+)/;
const HOST_ACCESS = /host ?(path|network)/i;
/** The fix comes before a policy's own text, which can be longer than a condition's message. */
const WITHOUT_HOST_ACCESS =
  'Exempt it from the policy. Where that is impossible, as on GKE Autopilot, ' +
  'give a TelegrafCollector mode: inventory, and a LogPipeline source: Syslog.';

export function podSecurityRefusal({ metadata }: AgentWorkload, level: string): Stalled {
  return new Stalled(
    'HostAccessDenied',
    `Namespace ${metadata.namespace ?? ''} enforces the Pod Security level ${level}, which forbids mounting the host. ` +
      `Label it ${POD_SECURITY_LABEL}=privileged, or set spec.namespace.`,
  );
}

/** `message` is the API server's. `reason` is for a refusal that has nothing to do with the host. */
export function explainRefusal(
  workload: AgentWorkload,
  reason: 'Refused' | 'PodsRefused',
  message: string,
): Stalled {
  if (workload.kind !== 'DaemonSet' || !HOST_ACCESS.test(message)) return new Stalled(reason, message);
  const level = POD_SECURITY_LEVEL.exec(message)?.[1];
  if (level) return podSecurityRefusal(workload, level);
  const denial = `A policy denies DaemonSet ${keyOf(workload.metadata)} access to its nodes.`;
  return new Stalled('HostAccessDenied', `${denial} ${WITHOUT_HOST_ACCESS} The policy says: ${message}`);
}

/** For the error of writing the workload. Any other than an admission's refusal is thrown again. */
export function asRefusal(workload: AgentWorkload, error: unknown): Stalled {
  if (!hasStatus(error, 400, 403, 422) || isNamespaceTerminating(error)) throw error;
  return explainRefusal(workload, 'Refused', error.message);
}
