import type { ClassSource } from '../../runtime/class-registry.ts';
import { isEmptyClass } from '../../telegraf/class-files.ts';
import type { ClassProblem, TelegrafClass } from '../../telegraf/class.ts';

type ClassOrProblem = TelegrafClass | ClassProblem;

/** The classes of a directory. While a file is broken or emptied, its class stays as it was when it last worked. */
export class FileClasses implements ClassSource {
  readonly scope = 'file';
  readonly #listeners: ((name: string) => void)[] = [];
  readonly #recorded: (id: string) => TelegrafClass | undefined;
  #classes = new Map<string, ClassOrProblem>();

  /** `recorded` gives the last good version from before this process started. */
  constructor(recorded: (id: string) => TelegrafClass | undefined) {
    this.#recorded = recorded;
  }

  /** Takes what the directory holds now. Returns the names whose look-up has changed. */
  update(files: ReadonlyMap<string, ClassOrProblem>): string[] {
    const before = this.#classes;
    this.#classes = new Map([...files].map(([name, latest]) => [name, choose(latest, before.get(name))]));
    const names = new Set([...before.keys(), ...files.keys()]);
    const changed = [...names].filter((name) => before.get(name) !== this.#classes.get(name));
    for (const name of changed) for (const listener of this.#listeners) listener(name);
    return changed;
  }

  onChange(listener: (name: string) => void): void {
    this.#listeners.push(listener);
  }

  find(_namespace: string, name: string): ClassOrProblem | undefined {
    const found = this.#classes.get(name);
    return found && !hasContent(found) ? (this.#recorded(`file/${name}`) ?? found) : found;
  }

  /** Why the class of this name is not what its file now holds. */
  problemOf(name: string, file: ClassOrProblem): string | undefined {
    if ('problem' in file) return file.problem;
    const current = this.find('', name);
    const isEmptied = isEmptyClass(file) && current && hasContent(current);
    return isEmptied ? 'the file has lost all its tables; if that is meant, write [agent] in it' : undefined;
  }

  names(): string[] {
    return [...this.#classes.keys()];
  }

  list(): TelegrafClass[] {
    return this.names().flatMap((name) => {
      const found = this.find('', name);
      return found && 'id' in found ? found : [];
    });
  }
}

function hasContent(found: ClassOrProblem): boolean {
  return 'id' in found && !isEmptyClass(found);
}

function choose(latest: ClassOrProblem, previous: ClassOrProblem | undefined): ClassOrProblem {
  if (!previous) return latest;
  if ('id' in previous) {
    const isLoss = 'problem' in latest || isEmptyClass(latest);
    return isLoss || latest.revision === previous.revision ? previous : latest;
  }
  return 'problem' in latest && latest.problem === previous.problem ? previous : latest;
}
