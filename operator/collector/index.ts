import { Option } from 'commander';
import type { Capability } from '../runtime/context.ts';
import { manage } from '../runtime/controller.ts';
import { collectorReconciler } from './reconcile.ts';
import { telegrafCollectors } from './schema.ts';

export const collector: Capability = {
  kinds: [telegrafCollectors],
  flags: () => [
    new Option(
      '--collector-image <image>',
      'the Telegraf image of collectors and log pipelines, if not that of --telegraf-image',
    ),
  ],
  start(context) {
    const controller = manage(context, telegrafCollectors, collectorReconciler(context));
    context.agents.on('class', () => controller.requeue());
    context.agents.on('additions', () => controller.requeue());
  },
};
