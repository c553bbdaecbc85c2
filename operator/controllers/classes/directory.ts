// Polls the directory of class files, in every replica.
import { existsSync, statSync } from 'node:fs';
import { messageOf, UsageError } from '../../base/errors.ts';
import { SECOND, sleep } from '../../base/time.ts';
import type { ClusterContext } from '../../runtime/context.ts';
import { observe } from '../../runtime/metrics.ts';
import { readClassDirectory } from '../../telegraf/class-files.ts';
import type { FileClasses } from './files.ts';

/** Those of jmickey/telegraf-sidecar-operator and of influxdata/telegraf-operator. */
export const DEFAULT_DIRECTORIES = ['/etc/config/classes', '/config/classes'];

/** The kubelet updates a volume by swapping links, which file notifications are known to miss. */
const READ_EVERY_MS = SECOND;

export function watchClassFiles(
  context: ClusterContext,
  classes: FileClasses,
  chosen: string | undefined,
): void {
  if (chosen && !statSync(chosen, { throwIfNoEntry: false })?.isDirectory()) {
    throw new UsageError(
      `--telegraf-classes-directory ${chosen} is not a directory. Mount it, or leave the flag out.`,
    );
  }
  const directory = chosen ?? DEFAULT_DIRECTORIES.find((each) => existsSync(each));
  if (!directory) return;

  const { signal } = context.lifecycle;
  const read = createReader(context, classes, directory);
  const loaded = read();
  context.lifecycle.requireBeforeServing(loaded);
  void loaded.then(async () => {
    while (!signal.aborted) await sleep(READ_EVERY_MS, signal).then(read);
  });
}

/** Each call brings the classes up to date with the directory. It never rejects. */
function createReader(
  { log, metrics }: ClusterContext,
  classes: FileClasses,
  directory: string,
): () => Promise<void> {
  let problems = new Map<string, string>();
  observe(metrics, 'telegraf_arc_class_files_broken', () => problems.size);

  return async () => {
    const known = problems;
    try {
      const files = await readClassDirectory(directory);
      classes.update(files);
      problems = new Map();
      for (const [name, file] of files) {
        const problem = classes.problemOf(name, file);
        if (problem) problems.set(name, problem);
      }
    } catch (error) {
      problems = new Map([[directory, messageOf(error)]]);
    }
    for (const [file, problem] of problems) {
      if (known.get(file) !== problem)
        log.warn({ file, problem }, 'broken class file; any last good version stays in use');
    }
  };
}
