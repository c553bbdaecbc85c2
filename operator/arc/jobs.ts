import type { Capability } from '../runtime/context.ts';
import { manage } from '../runtime/controller.ts';
import { continuousQueryReconciler } from './continuous-query/reconcile.ts';
import { arcContinuousQueries } from './continuous-query/schema.ts';
import { queryCommand } from './query/command.ts';
import { retentionReconciler } from './retention/reconcile.ts';
import { arcRetentionPolicies } from './retention/schema.ts';

/** Work on the data in an Arc: expiry and downsampling on a schedule, and SQL by hand. */
export const arcJobs: Capability = {
  kinds: [arcRetentionPolicies, arcContinuousQueries],
  commands: () => [queryCommand()],
  start(context) {
    manage(context, arcRetentionPolicies, retentionReconciler);
    manage(context, arcContinuousQueries, continuousQueryReconciler);
  },
};
