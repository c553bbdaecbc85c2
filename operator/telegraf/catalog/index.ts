// Finds the plugins and options on which an image's Telegraf would exit.
import { holdsInputs, type Section } from '../toml/index.ts';
import { tablesIn, treeOf, type Node, type TableNode } from '../toml/nodes.ts';
import { shown } from '../toml/tree.ts';
import { adviceOnPlugin } from './advice.ts';
import { has, tableOf } from './catalog.ts';
import { checkAgent, checkPlugin, type OptionError } from './options.ts';
import { targetOf, type Target } from './target.ts';

export interface CatalogIssue {
  /** The section in which the plugin starts. */
  section: Section;
  /** Whether Telegraf is certain to exit. If not, the issue is only a warning. */
  isCertain: boolean;
  /** The cause and the fix. */
  message: () => string;
}

const GROUPS = ['inputs', 'outputs', 'processors', 'aggregators', 'secretstores'];

/** Returns a function that checks the sections against an image. Results are cached by release. */
export function checkerOf(sections: readonly Section[]): (image: string) => readonly CatalogIssue[] {
  let known: Map<string, CatalogIssue[]> | undefined;
  // Nearly all pods of a class use the same image, so the last result is kept to avoid parsing the tag again.
  let last: { image: string; issues: CatalogIssue[] } | undefined;
  return (image) => {
    if (last?.image === image) return last.issues;
    const target = targetOf(image);
    if (!target) return [];
    const id = `${target.name} ${String(target.isKnown)}`;
    const issues = (known ??= new Map<string, CatalogIssue[]>()).get(id) ?? check(sections, target);
    known.set(id, issues);
    last = { image, issues };
    return issues;
  };
}

function check(sections: readonly Section[], target: Target): CatalogIssue[] {
  return [...treeOf(sections)].flatMap(([name, node]) => {
    const group = name === 'plugins' ? 'inputs' : name;
    const tables = tablesIn(node);
    if (name === 'agent')
      return tables.flatMap((table) => issuesOf(checkAgent(table, target), table, target));
    if (!GROUPS.includes(group)) return holdsInputs(name) ? checkBareInput(name, node, target) : [];
    return tables.flatMap(({ fields }) =>
      [...fields].flatMap((field) => checkInstances(group, field, target)),
    );
  });
}

/** In the old form `[cpu]`, Telegraf notices an unknown option only on some starts. */
function checkBareInput(name: string, node: Node, target: Target): CatalogIssue[] {
  const issues = checkInstances('inputs', [name, node], target);
  const isKnown = has(tableOf(`inputs.${name}`, target), 'plugin');
  return isKnown ? issues.map((issue) => ({ ...issue, isCertain: false })) : issues;
}

function checkInstances(group: string, [name, node]: [string, Node], target: Target): CatalogIssue[] {
  const path = `${group}.${name}`;
  if (name.includes('$')) return [];
  if (has(tableOf(path, target), 'plugin')) {
    return tablesIn(node).flatMap((table) =>
      issuesOf(checkPlugin(table, group, { path, target }), table, target),
    );
  }
  const message = once(
    () => `${target.name} has no plugin ${shown(path)}; ${adviceOnPlugin(group, name, target)}`,
  );
  return tablesIn(node).map(({ section }) => ({
    section,
    isCertain: target.isKnown,
    message,
  }));
}

function issuesOf(
  errors: readonly OptionError[],
  { section }: TableNode,
  { isKnown }: Target,
): CatalogIssue[] {
  return errors.map(({ isFatal, describe }) => ({
    section,
    isCertain: isFatal && isKnown,
    message: once(describe),
  }));
}

function once(make: () => string): () => string {
  let made: string | undefined;
  return () => (made ??= make());
}
