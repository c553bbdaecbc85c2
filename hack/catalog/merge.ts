// Joins the facts of many releases into the notation of operator/telegraf/catalog/catalog.ts.
import type { Facts } from './releases.ts';

/** Each table as one line. `all` has the facts of each of `releases`, oldest first. */
export function mergeFacts(releases: readonly string[], all: readonly Facts[]): Record<string, string> {
  const replacements = replacementsByTable(all);
  const names = [...new Set(all.flatMap(({ tables }) => Object.keys(tables)))].sort();
  const lines = names.map((name): [string, string] => {
    const history = all.map(({ tables }) => tables[name]);
    const facts = [...new Set(history.flatMap((table) => Object.keys(table ?? {})))].sort();
    const words = facts.flatMap((fact) => {
      // Only a plugin's own span must be whole. Any other fact is read only while its table exists.
      const [first, last] =
        fact === '&plugin'
          ? [0, releases.length - 1]
          : [history.findIndex(Boolean), history.findLastIndex(Boolean)];
      return runsOf(history.map((table) => table?.[fact] === true)).map(([from, to]) => {
        const span = `${from === first ? '' : (releases[from] ?? '')}-${to === last ? '' : (releases[to] ?? '')}`;
        return span === '-' ? fact : `${fact}@${span}`;
      });
    });
    return [name, [...words, ...(replacements.get(name) ?? [])].join(' ')];
  });
  return Object.fromEntries(lines);
}

/** The first and last index of each stretch that is true. */
function runsOf(holds: readonly boolean[]): [number, number][] {
  return holds.flatMap((now, index): [number, number][] =>
    now && !holds[index - 1] ? [[index, [...holds, false].indexOf(false, index) - 1]] : [],
  );
}

/** `old>new` for what the newest release refuses, where `new` is a real name and no mere word of a notice. */
function replacementsByTable(all: readonly Facts[]): Map<string, Set<string>> {
  const newest = all.at(-1)?.tables ?? {};
  const keysOf = (table = {}): string[] => Object.keys(table).map((fact) => fact.split(':')[0] ?? '');
  const options = new Set(Object.values(newest).flatMap(keysOf));
  const plugins = new Set(all.flatMap(({ tables }) => Object.keys(tables)));
  const byTable = new Map<string, Set<string>>();
  const offers = all.toReversed().flatMap(({ replacements }) => Object.entries(replacements));
  for (const [subject, offered] of offers) {
    const [table = '', option] = subject.split(' ');
    const keys = keysOf(newest[table]);
    if (keys.includes(option ?? '&plugin') && !keys.includes(`!${option ?? ''}`)) continue;
    const group = table.split('.')[0] ?? '';
    const names = option
      ? offered.filter((name) => options.has(name) && name !== option)
      : offered
          .map((name) => (name.includes('.') ? name : `${group}.${name}`))
          .filter((name) => plugins.has(name));
    const words = names.map((name) => `${option ?? ''}>${name}`);
    byTable.set(table, new Set([...(byTable.get(table) ?? []), ...words]));
  }
  return byTable;
}
