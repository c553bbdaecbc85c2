import { Option } from 'commander';
import * as z from 'zod';
import { booleanFlag, readFlags } from '../../base/flags.ts';
import { SECOND } from '../../base/time.ts';
import type { ClassSource } from '../../runtime/class-registry.ts';
import type { ClassUsageStore } from '../../runtime/class-usage.ts';
import type { ClusterContext, OperatorContext } from '../../runtime/context.ts';
import { manage } from '../../runtime/controller.ts';
import type { TelegrafClass } from '../../telegraf/class.ts';
import { keyOfClassId } from './convert.ts';
import { DEFAULT_DIRECTORIES, watchClassFiles } from './directory.ts';
import { FileClasses } from './files.ts';
import { classReconciler, disabledReconciler } from './reconcile.ts';
import { scopeOf, watchClassResources, type ClassKind } from './resources.ts';
import { clusterTelegrafClass, telegrafClass } from './schema.ts';

/** A burst of new pods changes the counts many times a second, and each change would be a write. */
const COUNT_EVERY_MS = SECOND;

const classFlags = z.object({
  telegrafClassesDirectory: z.string().optional(),
  disableNamespaceClasses: z.boolean().default(false),
});

export function classOptions(): Option[] {
  return [
    new Option(
      '--telegraf-classes-directory <directory>',
      `a directory with one file for each class (default: ${DEFAULT_DIRECTORIES.join(' or ')}, if it exists)`,
    ),
    booleanFlag('disable-namespace-classes', 'ignore every TelegrafClass'),
  ];
}

function enabledKinds({ installation }: ClusterContext): ClassKind[] {
  const { disableNamespaceClasses } = readFlags(classFlags, installation.flags);
  return disableNamespaceClasses ? [clusterTelegrafClass] : [telegrafClass, clusterTelegrafClass];
}

/**
 * Starts the watches of every replica, and returns the sources in order of precedence.
 * `recorded` gives the stable version from before a restart, for a class file that is unreadable now.
 */
export function watchClassSources(
  context: ClusterContext,
  recorded: (id: string) => TelegrafClass | undefined,
): ClassSource[] {
  const files = new FileClasses(recorded);
  watchClassFiles(context, files, readFlags(classFlags, context.installation.flags).telegrafClassesDirectory);
  return [...watchClassResources(context, enabledKinds(context)), files];
}

export function startClassControllers(context: OperatorContext, usage: ClassUsageStore): void {
  const enabled = enabledKinds(context);
  for (const kind of enabled) manageClasses(context, kind, usage);
  if (!enabled.includes(telegrafClass)) manage(context, telegrafClass, disabledReconciler);
}

function manageClasses(context: OperatorContext, kind: ClassKind, usage: ClassUsageStore): void {
  const controller = manage(context, kind, classReconciler(context.classes, usage));
  const due = new Set<string>();
  usage.on('change', (id) => {
    const key = keyOfClassId(scopeOf(kind), id);
    if (key === undefined || due.has(key)) return;
    due.add(key);
    setTimeout(() => {
      due.delete(key);
      controller.requeue(key);
    }, COUNT_EVERY_MS).unref();
  });
}
