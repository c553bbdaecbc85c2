import type { Capability } from '../runtime/context.ts';
import { manage } from '../runtime/controller.ts';
import { pipelineReconciler } from './reconcile.ts';
import { logPipelines } from './schema.ts';

export const logs: Capability = {
  kinds: [logPipelines],
  start(context) {
    const controller = manage(context, logPipelines, pipelineReconciler(context));
    context.agents.on('additions', () => controller.requeue());
  },
};
