// Findings from the conditions that the operator has written.
import type { Resource } from '../../crd/kind.ts';
import type { ConditionInput } from '../../kube/conditions.ts';
import { keyOf, type KubeObject } from '../../kube/objects.ts';
import { READY_REASONS } from '../../kube/reasons/ready.ts';
import { WARNING_CONDITIONS } from '../../kube/reasons/warnings.ts';
import { failure, warning, type Finding } from './finding.ts';

const MEANINGS = new Map<string, string>(
  Object.values(READY_REASONS).flatMap((reasons) => Object.entries(reasons)),
);

export function titleOf({ kind, metadata }: KubeObject): string {
  return `${kind} ${keyOf(metadata)}`;
}

export function describeHint({ kind, metadata: { name, namespace } }: KubeObject): string {
  return `See "kubectl describe ${kind.toLowerCase()} ${name}${namespace ? ` -n ${namespace}` : ''}".`;
}

export function conditionOf({ status }: Resource, type: string): ConditionInput | undefined {
  return status?.conditions?.find((each) => each.type === type);
}

/** Undefined if the resource is ready. `whileWaiting` is the severity of a state that may pass by itself. */
export function findNotReady(resource: Resource, whileWaiting: typeof warning): Finding | undefined {
  const ready = conditionOf(resource, 'Ready');
  const title = titleOf(resource);
  const runOperator = 'Check that the operator runs, and that it watches this namespace.';
  if (!ready) return failure(`${title} has no status.`, runOperator);
  if (ready.status !== 'True') {
    const report = conditionOf(resource, 'Stalled') ? failure : whileWaiting;
    const fix = [MEANINGS.get(ready.reason), describeHint(resource)].filter(Boolean).join(' ');
    return report(`${title} is not ready (${ready.reason}): ${ready.message}`, fix);
  }
  const isCurrent = resource.status?.observedGeneration === resource.metadata.generation;
  return isCurrent ? undefined : warning(`The latest change to ${title} has not been applied.`, runOperator);
}

/** The conditions that report a problem and leave the resource ready. */
export function warningConditions({ status }: Resource): ConditionInput[] {
  return (
    status?.conditions?.filter(
      ({ type, status }) => status === 'True' && Object.hasOwn(WARNING_CONDITIONS, type),
    ) ?? []
  );
}

export function describeCondition(resource: Resource, { type, message }: ConditionInput): string {
  return `${titleOf(resource)} reports ${type}: ${message}`;
}
