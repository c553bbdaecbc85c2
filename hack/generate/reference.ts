import type { Command } from 'commander';
import type * as z from 'zod';
import { structuralSchema } from '../../operator/crd/crd.ts';
import { commonStatus, type Kind } from '../../operator/crd/kind.ts';
import { API_VERSION } from '../../operator/kube/names.ts';
import { markdownTable } from '../markdown.ts';

type Schema = z.core.JSONSchema.BaseSchema;

interface Field {
  path: string[];
  schema: Schema;
  isRequired: boolean;
}

export interface ReferenceSources {
  kinds: readonly Kind[];
  program: Command;
  values: { schema: Schema; defaults: unknown };
}

/** docs/reference/api.md: every field, flag and value. */
export function buildReference({ kinds, program, values }: ReferenceSources): string {
  const links = [...kinds.map(({ kind }) => kind), 'Commands', 'Helm values'].map(
    (title) => `[${title}](#${title.toLowerCase().replace(' ', '-')})`,
  );
  const sections = [
    '# Reference',
    '<!-- Made by `npm run generate`. Edit the schemas, not this page. -->',
    links.join(' · '),
    `Every kind is in \`${API_VERSION}\`, and has this status beside its own:`,
    fieldTable(structuralSchema(commonStatus), 'status'),
    ...kinds.flatMap(describeKind),
    '## Commands',
    ...program.commands.flatMap((command) => describeCommand(command, program.name())),
    '## Helm values',
    valueTable(values.schema, values.defaults),
  ];
  return `${sections.filter(Boolean).join('\n\n')}\n`;
}

function describeKind(kind: Kind): string[] {
  const names = kind.shortNames?.length ? ` Short names: ${kind.shortNames.map(code).join(', ')}.` : '';
  return [
    `## ${kind.kind}`,
    `${kind.description} ${kind.namespaced ? 'Namespaced' : 'Cluster-scoped'}.${names}`,
    fieldTable(structuralSchema(kind.spec), 'spec'),
    fieldTable(structuralSchema(kind.status.partial()), 'status'),
  ];
}

function describeCommand(command: Command, parent: string): string[] {
  const name = `${parent} ${command.name()}`;
  const rows = command.options
    .filter((option) => !option.hidden)
    .map((option) => [
      code(option.flags),
      option.defaultValueDescription ? code(option.defaultValueDescription) : literal(option.defaultValue),
      prose(option.description) + choices(option.argChoices),
    ]);
  return [
    `### ${name}`,
    `${code(`${name} ${command.usage()}`)}: ${command.description()}.`,
    table(['Flag', 'Default', 'Meaning'], rows),
    ...command.commands.flatMap((child) => describeCommand(child, name)),
  ];
}

function fieldTable(schema: Schema, root: string): string {
  const rows = fieldsOf(schema, [root]).map(({ path, schema: field, isRequired }) => [
    code(path.join('.')),
    typeOf(field),
    isRequired ? 'required' : literal(field.default),
    prose(field.description ?? '') + choices(field.enum),
  ]);
  return table(['Field', 'Type', 'Default', 'Meaning'], rows);
}

function valueTable(schema: Schema, defaults: unknown): string {
  const rows = fieldsOf(schema, []).map(({ path, schema: field }) => {
    const fallback = path.reduce((value, key) => (Object(value) as Record<string, unknown>)[key], defaults);
    const isGroup = Object.keys(field.properties ?? {}).length > 0;
    return [
      code(path.join('.')),
      isGroup ? '' : literal(fallback),
      prose(field.description ?? '') + choices(field.enum),
    ];
  });
  return table(['Value', 'Default', 'Meaning'], rows);
}

function fieldsOf(schema: Schema, parent: string[]): Field[] {
  return Object.entries(schema.properties ?? {}).flatMap(([name, property]) => {
    const field = property as Schema;
    const items = field.items as Schema | undefined;
    const isRequired = schema.required?.includes(name) ?? false;
    const children = items ? fieldsOf(items, [...parent, `${name}[]`]) : fieldsOf(field, [...parent, name]);
    return [{ path: [...parent, name], schema: field, isRequired }, ...children];
  });
}

function typeOf(schema: Schema): string {
  if (schema['x-kubernetes-int-or-string']) return 'integer or string';
  if (schema.items) return `list of ${typeOf(schema.items as Schema)}`;
  if (typeof schema.additionalProperties === 'object') return `map of ${typeOf(schema.additionalProperties)}`;
  return String(schema.type ?? 'any');
}

function choices(values: readonly unknown[] | undefined): string {
  const named = values?.filter((value) => value !== null && value !== '').map(literal) ?? [];
  return named.length > 0 ? ` (${named.join(', ')})` : '';
}

function literal(value: unknown): string {
  const shown = typeof value === 'string' ? value : (JSON.stringify(value) as string | undefined);
  return !shown || shown === '{}' || shown === '[]' ? '' : code(shown);
}

function code(text: string): string {
  return `\`${text}\``;
}

/** Outside code, Markdown would take `<name>` for a tag and hide it. */
function prose(text: string): string {
  return text.replaceAll(/`[^`]*`|</g, (match) => (match === '<' ? '&lt;' : match));
}

function table(header: string[], rows: string[][]): string {
  if (rows.length === 0) return '';
  const cell = (text: string): string => text.replaceAll('|', '\\|').replaceAll(/\s*\n\s*/g, ' ');
  return markdownTable([header, ...rows].map((row) => row.map(cell)));
}
