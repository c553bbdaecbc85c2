// One text that goes into a config: a class, an annotation, or a generated table.
import type { ClassDefinition, ClassProblem, TelegrafClass } from './class.ts';
import { SECRET_STORE } from './names.ts';
import { describeTomlProblem, parseToml, tomlTable } from './toml/index.ts';
import type { Section, TomlDocument, TomlOptions, Value } from './toml/index.ts';

export interface Source extends TomlDocument {
  /** As a message names it, such as `class "app"`. */
  origin: string;
  /** The variables without which Telegraf refuses it. */
  neededVariables: readonly string[];
  /** The names that it reads from the operator's secret store. */
  secretNames: readonly string[];
  /** Whether it can stand beside any other such text without a clash, so that the whole needs no check. */
  isSelfContained: boolean;
}

/** Telegraf takes each only once in a file, so those of several texts are merged key by key. */
export const MERGED_TABLES = ['agent', 'global_tags'];

const SECRET_REFERENCE = new RegExp(String.raw`(?<=@\{${SECRET_STORE}:)\w+(?=\})`, 'g');
/** Outside quotes, a variable that is left as it stands is a syntax error. */
const WITHOUT_DEFAULT = /(?<=\$)\w+|(?<=\$\{)\w+(?=\}|:?\?)/g;
/** `${NAME:?message}`. */
const DEMANDED = /(?<=\$\{)[A-Za-z_]\w*(?=:?\?)/g;

export function readSource(text: string, origin: string): Source | ClassProblem {
  const parsed = parseToml(text);
  if ('message' in parsed) return { problem: `${origin}, ${describeTomlProblem(parsed)}` };
  const { sections, unquotedVariables } = parsed;
  const hasReferences = text.includes('@{') || text.includes('${');
  const texts = hasReferences
    ? sections.flatMap(({ entries }) => entries.flatMap(({ value }) => textsIn(value)))
    : [];
  return {
    origin,
    sections,
    unquotedVariables,
    neededVariables: [
      ...unquotedVariables.flatMap((word) => word.match(WITHOUT_DEFAULT) ?? []),
      ...texts.flatMap((each) => each.replaceAll('$$', '').match(DEMANDED) ?? []),
    ],
    secretNames: texts.flatMap((each) => each.match(SECRET_REFERENCE) ?? []),
    isSelfContained: sections.every(staysInPlace),
  };
}

function textsIn({ text, items = [], entries = [] }: Value): string[] {
  return text === undefined ? [...items, ...entries.map(({ value }) => value)].flatMap(textsIn) : [text];
}

/** True for a new plugin, for a table inside the plugin just before it, and for a table that is merged. */
function staysInPlace({ path, isArray }: Section, index: number, all: readonly Section[]): boolean {
  if (path.length === 1) return MERGED_TABLES.includes(path[0] ?? '');
  if (path.length === 2) return isArray && !MERGED_TABLES.includes(path[0] ?? '');
  const before = all[index - 1]?.path;
  return before?.[0] === path[0] && before?.[1] === path[1];
}

const parsedClasses = new WeakMap<ClassDefinition, Source | ClassProblem>();

export function sourcesOfClasses(classes: readonly TelegrafClass[]): Source[] | ClassProblem {
  const sources: Source[] = [];
  for (const { name, definition } of classes) {
    const source = parsedClasses.get(definition) ?? readSource(definition.config, `class "${name}"`);
    parsedClasses.set(definition, source);
    if ('problem' in source) return source;
    sources.push(source);
  }
  return sources;
}

export function generatedInput(plugin: string, options?: TomlOptions): Source {
  const text = tomlTable(`[[inputs.${plugin}]]`, options);
  return {
    origin: 'the other annotations',
    sections: [{ path: ['inputs', plugin], isArray: true, text, entries: [] }],
    unquotedVariables: [],
    neededVariables: [],
    secretNames: [],
    isSelfContained: true,
  };
}
