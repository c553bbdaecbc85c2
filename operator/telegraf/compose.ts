// Joins TOML sources into the content of an agent's Secret. The result is deterministic, because any change
// makes Telegraf reload.
import { parseDuration } from '../base/duration.ts';
import { SECOND } from '../base/time.ts';
import type { Addition, Agent, ClassProblem, TelegrafClass } from './class.ts';
import { findConflict } from './conflicts.ts';
import { isKnownOlder } from './image.ts';
import { CONFIG_KEY, SECRET_STORE } from './names.ts';
import { amendForArc, planArc, renderOutputs, warningsOfPlan } from './outputs/index.ts';
import { checkPlugins } from './plugin-checks.ts';
import { MERGED_TABLES, readSource, sourcesOfClasses, type Source } from './source.ts';
import { agentOption, checkToml, holdsInputs, tomlKey, tomlTable, tomlValue } from './toml/index.ts';
import type { Section, TomlValue } from './toml/index.ts';

/** The API server's limit for a Secret's values together. */
const MAX_SECRET_BYTES = 1024 * 1024;
const DEFAULT_CYCLE_MS = 10 * SECOND;

/** From 1.38, Telegraf reads a variable outside quotes only with this flag. */
export const NON_STRICT_FLAG = '--non-strict-env-handling';

/** Telegraf exits when it has no input. This one keeps it running, and yields nothing. */
export const IDLE_INPUT = tomlTable('[[inputs.internal]]', { alias: 'idle', namedrop: ['*'] });

export interface Composed {
  /** The Secret's content: `telegraf.conf`, and the files of the secret store. */
  data: Record<string, string>;
  warnings: string[];
  /** What the `telegraf` command needs in order to read this config. */
  flags: string[];
}

export interface Composition {
  classes: readonly TelegrafClass[];
  agent: Agent;
  additions: (agent: Agent) => readonly Addition[];
}

/** The classes in order, then `toml`. In `[agent]` and `[global_tags]` the later value of a key wins. */
export function composeConfig({
  toml,
  ...composition
}: Composition & { toml: string }): Composed | ClassProblem {
  const sources = sourcesOfClasses(composition.classes);
  if ('problem' in sources) return sources;
  const own = readSource(toml, 'the config');
  return 'problem' in own ? own : composeSources([...sources, own], new Map(), composition);
}

/** `sources` includes those of the classes. `tags` win over any global tags in them. */
export function composeSources(
  sources: readonly Source[],
  tags: ReadonlyMap<string, TomlValue>,
  { classes, additions, agent: given }: Composition,
): Composed | ClassProblem {
  const sections = sources.flatMap((source) => source.sections);
  const agent = { ...given, cycleMs: cycleOf(sections, given) };
  const added = additions(agent);
  const secrets: Record<string, string> = {};
  for (const each of [...classes, ...added]) Object.assign(secrets, each.secrets);

  const before = added.map(({ toml }) => toml).join('\n');
  const arc = planArc(classes, sections, agent);
  const after = classes.map((each) => renderOutputs(each, agent, arc)).join('');
  const usesStore =
    sources.some(({ secretNames }) => secretNames.length > 0) ||
    `${before}${after}`.includes(`@{${SECRET_STORE}:`);
  const problem = findConflict({ sources, sections, classes, secrets, usesStore, image: agent.image });
  if (problem) return { problem };
  const pluginWarnings = checkPlugins(sources, agent.image);
  if ('problem' in pluginWarnings) return pluginWarnings;

  const warnings = [
    ...pluginWarnings,
    ...added.flatMap((addition) => addition.warnings),
    ...warningsOfPlan(arc),
  ];
  const hasInputs = sections.some(
    ({ path, entries }) =>
      holdsInputs(path[0] ?? '') && (path[0] !== 'inputs' || path.length + entries.length > 1),
  );
  if (!hasInputs)
    warnings.push(
      'Telegraf has no input and collects nothing; set `ports` or `inputs`, or add one to the class',
    );

  const { head, body } = mergeTables(
    sources.flatMap((source) => amendForArc(source, arc, agent)),
    tags,
  );
  const parts = [head, usesStore && declareStore(agent), before, body, after, !hasInputs && IDLE_INPUT];
  const data = { [CONFIG_KEY]: parts.filter(Boolean).join('\n'), ...secrets };
  return checkCombined(data, sources) ?? { data, warnings, flags: flagsFor(sources, agent) };
}

function declareStore({ secretsPath }: Agent): string {
  return tomlTable('[[secretstores.docker]]', { id: SECRET_STORE, path: secretsPath, dynamic: true });
}

/** Merges `[agent]` and `[global_tags]`. A table that only one source has is left unchanged and in place. */
function mergeTables(
  sections: readonly Section[],
  tags: ReadonlyMap<string, TomlValue>,
): { head: string; body: string } {
  let head = '';
  let rest = sections;
  for (const name of MERGED_TABLES) {
    const parts = sections.filter(({ path }) => path.length === 1 && path[0] === name);
    const hasTags = name === 'global_tags' && tags.size > 0;
    if (parts.length < 2 && !hasTags) continue;
    const lines = new Map<string, string>();
    for (const { entries } of parts) for (const { key, source } of entries) lines.set(key, source);
    if (hasTags) for (const [key, value] of tags) lines.set(key, `${tomlKey(key)} = ${tomlValue(value)}`);
    head += `[${name}]\n  ${[...lines.values()].join('\n  ')}\n`;
    rest = rest.filter((section) => !parts.includes(section));
  }
  return { head, body: rest.map(({ text }) => text).join('') };
}

function cycleOf(sections: readonly Section[], { settings }: Agent): number {
  const timeOf = (key: string): number => {
    const value = agentOption(sections, key);
    const text = value?.text ?? value?.source ?? '';
    // A bare number is seconds.
    return (parseDuration(text) ?? Number(text) * SECOND) || DEFAULT_CYCLE_MS;
  };
  return Math.max(
    timeOf('interval'),
    timeOf('flush_interval'),
    parseDuration(settings.interval?.trim() ?? '') ?? 0,
  );
}

/** Finds problems that appear only in the combined config. */
function checkCombined(data: Record<string, string>, sources: readonly Source[]): ClassProblem | undefined {
  const bytes = Object.values(data).reduce((sum, value) => sum + Buffer.byteLength(value), 0);
  if (bytes > MAX_SECRET_BYTES)
    return { problem: 'the config is over the 1 MiB that a Secret holds; shorten it' };
  const loose = sources.find(({ isSelfContained }) => !isSelfContained);
  const clash = loose && checkToml(data[CONFIG_KEY] ?? '');
  return clash && { problem: `${loose.origin} does not fit with the rest of the config: ${clash.message}` };
}

function flagsFor(sources: readonly Source[], { image }: Agent): string[] {
  const hasUnquoted = sources.some(({ unquotedVariables }) => unquotedVariables.length > 0);
  return hasUnquoted && !isKnownOlder(image, '1.38') ? [NON_STRICT_FLAG] : [];
}
