import { Option } from 'commander';
import type { ClassUsageStore } from '../../runtime/class-usage.ts';
import type { OperatorContext } from '../../runtime/context.ts';
import { manage } from '../../runtime/controller.ts';
import { collectorReconciler } from './reconcile.ts';
import { telegrafCollectors } from './schema.ts';

export function collectorOptions(): Option[] {
  return [
    new Option(
      '--collector-image <image>',
      'the Telegraf image of collectors and log pipelines (default: --telegraf-image)',
    ),
    new Option('--agent-priority-class <name>', 'the PriorityClass of the agents that run on every node'),
  ];
}

export function startCollectorController(context: OperatorContext, usage: ClassUsageStore): void {
  const controller = manage(context, telegrafCollectors, collectorReconciler(context, usage));
  context.classes.onClassChange(() => controller.requeue());
  context.classes.onAdditionsChange(() => controller.requeue());
}
