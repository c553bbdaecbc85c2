import { Option } from 'commander';
import * as z from 'zod';
import { booleanFlag, readFlags } from '../base/flags.ts';
import { SECOND } from '../base/time.ts';
import type { Capability, OperatorContext } from '../runtime/context.ts';
import { manage } from '../runtime/controller.ts';
import { keyOfClassId } from './convert.ts';
import { DEFAULT_DIRECTORIES, serveFileClasses } from './directory.ts';
import { classReconciler, switchedOffReconciler } from './reconcile.ts';
import { scopeOf, serveResourceClasses, type ClassKind } from './resources.ts';
import { clusterTelegrafClass, telegrafClass } from './schema.ts';

/** A burst of new pods changes the counts many times a second, and each change would be a write. */
const COUNT_EVERY_MS = SECOND;

const classFlags = z.object({
  telegrafClassesDirectory: z.string().optional(),
  disableNamespaceClasses: z.boolean().default(false),
});

export const classes: Capability = {
  kinds: [telegrafClass, clusterTelegrafClass],
  flags: () => [
    new Option(
      '--telegraf-classes-directory <folder>',
      `a folder with one class a file (default: ${DEFAULT_DIRECTORIES.join(' or ')}, if it exists)`,
    ),
    booleanFlag('disable-namespace-classes', 'ignore every TelegrafClass'),
  ],
  start(context) {
    const flags = readFlags(classFlags, context.installation.flags);
    const served = flags.disableNamespaceClasses
      ? [clusterTelegrafClass]
      : [telegrafClass, clusterTelegrafClass];
    serveFileClasses(context, flags.telegrafClassesDirectory);
    serveResourceClasses(context, served);
    for (const kind of served) manageClasses(context, kind);
    if (flags.disableNamespaceClasses) manage(context, telegrafClass, switchedOffReconciler);
  },
};

function manageClasses(context: OperatorContext, kind: ClassKind): void {
  const controller = manage(context, kind, classReconciler(context.agents));
  const due = new Set<string>();
  context.agents.on('usage', (id) => {
    const key = keyOfClassId(scopeOf(kind), id);
    if (key === undefined || due.has(key)) return;
    due.add(key);
    setTimeout(() => {
      due.delete(key);
      controller.requeue(key);
    }, COUNT_EVERY_MS).unref();
  });
}
