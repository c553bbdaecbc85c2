import type { OperatorContext } from '../../runtime/context.ts';
import { manage } from '../../runtime/controller.ts';
import { pipelineReconciler } from './reconcile.ts';
import { logPipelines } from './schema.ts';

export function startLogsController(context: OperatorContext): void {
  const controller = manage(context, logPipelines, pipelineReconciler(context));
  context.classes.onAdditionsChange(() => controller.requeue());
}
