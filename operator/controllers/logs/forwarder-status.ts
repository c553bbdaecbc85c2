import * as z from 'zod';
import { Stalled, Waiting, type ConditionInput } from '../../kube/conditions.ts';
import { keyOf } from '../../kube/objects.ts';
import type { Forwarder } from './forwarder.ts';

const conditions = z
  .array(
    z.object({
      type: z.string(),
      status: z.enum(['True', 'False', 'Unknown']),
      reason: z.string().default(''),
      message: z.string().default(''),
    }),
  )
  .catch([]);
const conditionsByName = z.record(z.string(), conditions).catch({});

/** The first three lists of details are those of version 6, and the maps those of version 5. */
const forwarderStatus = z.object({
  conditions,
  inputConditions: conditions,
  outputConditions: conditions,
  pipelineConditions: conditions,
  inputs: conditionsByName,
  outputs: conditionsByName,
  pipelines: conditionsByName,
});

function statusOf(forwarder: Forwarder): z.infer<typeof forwarderStatus> {
  return forwarderStatus.parse(forwarder.status ?? {});
}

/** The forwarder's own conditions, as `ForwarderReady`, `ForwarderAuthorized` and so on. */
export function mirroredConditions(forwarder: Forwarder): ConditionInput[] {
  return statusOf(forwarder).conditions.map(({ type, status, reason, message }) => {
    const aspect = type.slice(type.lastIndexOf('/') + 1);
    return { type: `Forwarder${aspect}`, status, reason: reason || aspect, message };
  });
}

/** Throws unless OpenShift Logging has accepted the forwarder. The error lists every reported cause. */
export function requireAccepted(forwarder: Forwarder): void {
  const { conditions: summary, inputs, outputs, pipelines, ...lists } = statusOf(forwarder);
  const name = `ClusterLogForwarder ${keyOf(forwarder.metadata)}`;
  const details = [lists, inputs, outputs, pipelines].flatMap((group) => Object.values(group).flat());
  const failures = [...summary, ...details].filter(
    ({ type, status }) => status === (type === 'Degraded' ? 'True' : 'False'),
  );
  if (failures.length > 0) {
    const causes = new Set(failures.map(({ type, reason, message }) => message || reason || type));
    throw new Stalled('ForwarderRefused', `${name} is not working: ${[...causes].join('; ')}`);
  }
  if (!summary.some(({ type, status }) => type === 'Ready' && status === 'True')) {
    throw new Waiting('ForwarderPending', `OpenShift Logging has not yet accepted ${name}.`);
  }
}
