// Finds the plugins and options on which an image's Telegraf would exit.
import { holdsInputs, type Section } from '../toml/index.ts';
import { tablesIn, treeOf, type Node, type TableNode } from '../toml/nodes.ts';
import { shown } from '../toml/tree.ts';
import { adviceOnPlugin } from './advice.ts';
import { has, tableOf } from './catalog.ts';
import { checkAgent, checkPlugin, type Fault } from './options.ts';
import { targetOf, type Target } from './target.ts';

export interface ConditionInput {
  /** Where its plugin starts. */
  section: Section;
  /** Whether Telegraf is sure to exit. Otherwise this is worth only a warning. */
  isCertain: boolean;
  /** The cause and the fix. */
  message: () => string;
}

const GROUPS = ['inputs', 'outputs', 'processors', 'aggregators', 'secretstores'];

/** Checks a text for any image, once for each release that is asked about. */
export function checkerOf(sections: readonly Section[]): (image: string) => readonly ConditionInput[] {
  let known: Map<string, ConditionInput[]> | undefined;
  // Nearly all pods of a class have one image, so even its tag is read only once.
  let last: { image: string; findings: ConditionInput[] } | undefined;
  return (image) => {
    if (last?.image === image) return last.findings;
    const target = targetOf(image);
    if (!target) return [];
    const id = `${target.name} ${String(target.isKnown)}`;
    const findings = (known ??= new Map<string, ConditionInput[]>()).get(id) ?? check(sections, target);
    known.set(id, findings);
    last = { image, findings };
    return findings;
  };
}

function check(sections: readonly Section[], target: Target): ConditionInput[] {
  return [...treeOf(sections)].flatMap(([name, node]) => {
    const group = name === 'plugins' ? 'inputs' : name;
    const tables = tablesIn(node);
    if (name === 'agent')
      return tables.flatMap((table) => findingsOf(checkAgent(table, target), table, target));
    if (!GROUPS.includes(group)) return holdsInputs(name) ? checkBareInput(name, node, target) : [];
    return tables.flatMap(({ fields }) =>
      [...fields].flatMap((field) => checkInstances(group, field, target)),
    );
  });
}

/** In the old form `[cpu]`, Telegraf notices an unknown option only on some starts. */
function checkBareInput(name: string, node: Node, target: Target): ConditionInput[] {
  const findings = checkInstances('inputs', [name, node], target);
  const isKnown = has(tableOf(`inputs.${name}`, target), 'plugin');
  return isKnown ? findings.map((condition) => ({ ...condition, isCertain: false })) : findings;
}

function checkInstances(group: string, [name, node]: [string, Node], target: Target): ConditionInput[] {
  const path = `${group}.${name}`;
  if (name.includes('$')) return [];
  if (has(tableOf(path, target), 'plugin')) {
    return tablesIn(node).flatMap((table) =>
      findingsOf(checkPlugin(table, group, { path, target }), table, target),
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

function findingsOf(faults: readonly Fault[], { section }: TableNode, { isKnown }: Target): ConditionInput[] {
  return faults.map(({ isFatal, describe }) => ({
    section,
    isCertain: isFatal && isKnown,
    message: once(describe),
  }));
}

function once(make: () => string): () => string {
  let made: string | undefined;
  return () => (made ??= make());
}
