// One text that goes into a config: a class, an annotation, or a generated table.
import { checkerOf, type CatalogIssue } from './catalog/index.ts';
import type { ClassDefinition, ClassProblem, TelegrafClass } from './class.ts';
import { SECRET_STORE } from './names.ts';
import { describeTomlProblem, isForeign, normalizeToml, parseToml, tomlTable } from './toml/index.ts';
import type { Section, TomlDocument, TomlOptions, TomlProblem, Value } from './toml/index.ts';
import { parseOrRewrite, type Rewritten } from './toml/standard.ts';
import { shown } from './toml/tree.ts';

export interface Source extends TomlDocument {
  /** As a message names it, such as `class "app"`. */
  origin: string;
  /** The environment variables that must be set for Telegraf to load it. */
  neededVariables: readonly string[];
  /** The names that it reads from the operator's secret store. */
  secretNames: readonly string[];
  /**
   * Whether it cannot conflict with another self-contained source. If none can, the combined TOML is not
   * parsed again.
   */
  isSelfContained: boolean;
  /** The top-level names that were left out of it, as they mean nothing to Telegraf. */
  dropped?: readonly string[];
  /** Checks the original text against the plugin catalog, with a cache. Absent for generated text. */
  check?: (image: string) => readonly CatalogIssue[];
}

/** Telegraf accepts each only once in a file, so those of several sources are merged key by key. */
export const MERGED_TABLES = ['agent', 'global_tags'];

const SECRET_REFERENCE = new RegExp(String.raw`(?<=@\{${SECRET_STORE}:)\w+(?=\})`, 'g');
/** Outside quotes, a variable that is not expanded is a syntax error. */
const WITHOUT_DEFAULT = /(?<=\$)\w+|(?<=\$\{)\w+(?=\}|:?\?)/g;
/** `${NAME:?message}`. */
const REQUIRED_VARIABLE = /(?<=\$\{)[A-Za-z_]\w*(?=:?\?)/g;

/** Reads Telegraf's dialect. */
export function readSource(text: string, origin: string): Source | ClassProblem {
  return sourceOf(parseToml(text), text, origin);
}

/** Also reads standard TOML, which it rewrites for Telegraf. */
export function readLenientSource(text: string, origin: string): Source | ClassProblem {
  return sourceOf(parseOrRewrite(text), text, origin);
}

/** Reads a text that starts with more options for a generated table, and returns both as one source. */
export function readContinuation(before: Source, text: string, origin: string): Source | ClassProblem {
  const head = before.sections.map((section) => section.text).join('');
  const whole = head + normalizeToml(text);
  const parsed = parseToml(whole);
  const lines = head.split('\n').length - 1;
  return sourceOf(
    'message' in parsed ? { ...parsed, line: Math.max(1, parsed.line - lines) } : parsed,
    whole,
    origin,
  );
}

function sourceOf(
  parsed: TomlDocument | Rewritten | TomlProblem,
  text: string,
  origin: string,
): Source | ClassProblem {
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
      ...texts.flatMap((each) => each.replaceAll('$$', '').match(REQUIRED_VARIABLE) ?? []),
    ],
    secretNames: texts.flatMap((each) => each.match(SECRET_REFERENCE) ?? []),
    isSelfContained: sections.every(staysInPlace),
    dropped: 'dropped' in parsed ? parsed.dropped : undefined,
    check: checkerOf(sections),
  };
}

/**
 * Telegraf takes a table such as `[owner]` for an input, and exits. jmickey/telegraf-sidecar-operator drops it.
 * One that is a valid input in the old form, such as `[cpu]`, stays.
 */
export function withoutForeignTables(source: Source, image: string): Source {
  const issues = source.check?.(image) ?? [];
  if (issues.length === 0) return source;
  const names = new Set(issues.map(({ section }) => section.path[0] ?? '').filter(isForeign));
  if (names.size === 0) return source;
  const sections = source.sections.filter(({ path }) => !names.has(path[0] ?? ''));
  const dropped = [...(source.dropped ?? []), ...names];
  return { ...source, sections, dropped, isSelfContained: sections.every(staysInPlace) };
}

export function describeDropped({ origin, dropped = [] }: Source): string[] {
  if (dropped.length === 0) return [];
  const names = dropped.slice(0, 5).map(shown).join(', ');
  return [
    `${origin}: left out ${names}, which Telegraf does not know; move under a plugin's header, or remove`,
  ];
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

/**
 * Accepts standard TOML whatever `--compat` is, because class validation and collectors do not use that flag.
 */
export function sourcesOfClasses(classes: readonly TelegrafClass[]): Source[] | ClassProblem {
  const sources: Source[] = [];
  for (const { name, definition } of classes) {
    const source = parsedClasses.get(definition) ?? readLenientSource(definition.config, `class "${name}"`);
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
