import { nearest } from '../base/nearest.ts';
import type { ClassLookup, ClassProblem, TelegrafClass } from '../telegraf/class.ts';
import { ANNOTATION_PREFIX } from '../telegraf/names.ts';
import { quote, type Values } from './annotations/reader.ts';

const MAX_CLASSES = 8;
const MAX_SUGGESTIONS = 8;

/** The names in a `class` annotation, or else in the installation's default. */
export function classNamesOf(annotated: string | undefined, fallback: string): string[] {
  const split = (text: string): string[] =>
    text
      .split(',', MAX_CLASSES * 2)
      .map((name) => name.trim())
      .filter(Boolean);
  const names = split(annotated ?? '');
  return [...new Set(names.length > 0 ? names : split(fallback))];
}

export function findClasses(
  names: readonly string[],
  namespace: string,
  lookup: ClassLookup,
): TelegrafClass[] | ClassProblem {
  if (names.length > MAX_CLASSES)
    return { problem: `${ANNOTATION_PREFIX}class may name up to ${MAX_CLASSES} classes` };
  const classes: TelegrafClass[] = [];
  for (const name of names) {
    const found = lookup.find(namespace, name);
    if (!found)
      return { problem: `there is no class ${quote(name)}; ${adviceFor(name, lookup.names(namespace))}` };
    if ('problem' in found) return { problem: `the class ${quote(name)} is unusable: ${found.problem}` };
    classes.push(found);
  }
  return classes;
}

function adviceFor(name: string, known: string[]): string {
  const meant = nearest(name, known);
  if (meant) return `did you mean \`${meant}\` in ${ANNOTATION_PREFIX}class?`;
  const choice = known.toSorted().slice(0, MAX_SUGGESTIONS).join(', ');
  return `create it, or set ${ANNOTATION_PREFIX}class to ${choice ? `one of: ${choice}` : 'one that exists'}`;
}

/** Of two classes, the later one's default wins. */
export function defaultsOf(classes: readonly TelegrafClass[]): Values | undefined {
  let merged: Values | undefined;
  for (const { definition } of classes) {
    if (definition.defaults) merged = merged ? { ...merged, ...definition.defaults } : definition.defaults;
  }
  return merged;
}
