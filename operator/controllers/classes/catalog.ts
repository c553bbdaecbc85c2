import { isDeepStrictEqual } from 'node:util';
import { isValid, type InvalidResource } from '../../crd/kind.ts';
import { subjectOf, type EventSubject } from '../../kube/events.ts';
import { keyOf, nameOf } from '../../kube/objects.ts';
import { selectsNamespace, type LabelSelector } from '../../kube/selectors.ts';
import type { ClassSource } from '../../runtime/class-registry.ts';
import type { ClassProblem, TelegrafClass } from '../../telegraf/class.ts';
import { classFromResource, keyOfClassId } from './convert.ts';
import type { ClassResource } from './schema.ts';
import type { Values } from './values.ts';

interface Entry {
  found: TelegrafClass | ClassProblem;
  subject: EventSubject;
}

export interface CatalogOptions {
  scope: 'namespace' | 'cluster';
  operatorNamespace: string;
  /** Undefined for a namespace that has not been seen. */
  labelsOf: (namespace: string) => Readonly<Record<string, string>> | undefined;
}

/** The classes of one kind, ready for look-up. */
export class ClassCatalog implements ClassSource {
  readonly scope: CatalogOptions['scope'];
  readonly #options: CatalogOptions;
  readonly #listeners: ((name: string) => void)[] = [];
  readonly #entries = new Map<string, Entry>();

  constructor(options: CatalogOptions) {
    this.scope = options.scope;
    this.#options = options;
  }

  onChange(listener: (name: string) => void): void {
    this.#listeners.push(listener);
  }

  /** Returns whether a look-up could now give something else. */
  set(resource: ClassResource | InvalidResource, values: Values = {}): boolean {
    const key = keyOf(resource.metadata);
    const previous = this.#entries.get(key);
    const entry = this.#entryOf(resource, values, previous);
    if (isDeepStrictEqual(entry, previous)) return false;
    this.#entries.set(key, entry);
    this.#notify(key);
    return true;
  }

  delete(key: string): void {
    if (this.#entries.delete(key)) this.#notify(key);
  }

  find(namespace: string, name: string): TelegrafClass | ClassProblem | undefined {
    const entry = this.#entries.get(this.#options.scope === 'cluster' ? name : keyOf({ namespace, name }));
    return entry && this.#admits(selectorOf(entry), namespace) ? entry.found : undefined;
  }

  names(namespace: string): string[] {
    const all = this.#entries.keys().map((key) => nameOf(key).name);
    return [...new Set(all)].filter((name) => this.find(namespace, name));
  }

  list(): TelegrafClass[] {
    return [...this.#entries.values()].flatMap(({ found }) => ('id' in found ? found : []));
  }

  subjectOf(id: string): EventSubject | undefined {
    return this.#entries.get(keyOfClassId(this.#options.scope, id) ?? '')?.subject;
  }

  /** Reports the classes that a change to this namespace's labels has selected or deselected. */
  relabel(namespace: string, before: Readonly<Record<string, string>> | undefined): void {
    for (const [key, entry] of this.#entries) {
      const selector = selectorOf(entry);
      if (selectsNamespace(selector, namespace, before) !== this.#admits(selector, namespace))
        this.#notify(key);
    }
  }

  #notify(key: string): void {
    for (const listener of this.#listeners) listener(nameOf(key).name);
  }

  #admits(selector: LabelSelector | undefined, namespace: string): boolean {
    return !selector || selectsNamespace(selector, namespace, this.#options.labelsOf(namespace));
  }

  #entryOf(resource: ClassResource | InvalidResource, values: Values, previous: Entry | undefined): Entry {
    const subject = subjectOf(resource);
    const known = previous && previous.subject.uid === subject.uid && 'id' in previous.found;
    if (!isValid(resource)) {
      // Such a spec was applied while the webhook was down. The pods keep the last valid version.
      if (known) return previous;
      // The cause may quote the config, which is not for every namespace to read.
      const problem = `${resource.kind} ${keyOf(resource.metadata)} is invalid. Its status says why.`;
      return { found: { problem }, subject };
    }
    const latest = classFromResource(resource, values, this.#options.operatorNamespace);
    return { found: reuse(latest, previous?.found), subject };
  }
}

function selectorOf({ found }: Entry): LabelSelector | undefined {
  return 'id' in found ? found.namespaceSelector : undefined;
}

/** Reuses unchanged objects, because derived values are cached by object identity. */
function reuse(latest: TelegrafClass, previous: TelegrafClass | ClassProblem | undefined): TelegrafClass {
  if (!previous || !('id' in previous) || previous.revision !== latest.revision) return latest;
  return isDeepStrictEqual(latest, previous) ? previous : { ...latest, definition: previous.definition };
}
