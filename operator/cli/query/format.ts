import type { QueryResult } from '../../arc-client/index.ts';

/** Rows hold application logs, whose control characters must not reach the terminal. */
const CONTROL_CHARACTER = /\p{Cc}/gu;
const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

export const formats = { table, csv, json };

function table({ columns, rows }: QueryResult): string {
  if (columns.length === 0) return '';
  const lines = [columns, ...rows].map((row) => row.map((value) => printable(textOf(value, 'NULL'))));
  const widths = columns.map((_, index) =>
    lines.reduce((width, line) => Math.max(width, line[index]?.length ?? 0), 0),
  );
  const padded = (line: string[]): string[] =>
    line.map((cell, index) => (index < line.length - 1 ? cell.padEnd(widths[index] ?? 0) : cell));
  return lines.map((line) => `${padded(line).join('   ')}\n`).join('');
}

/** Null is an empty field, and empty text is `""`, as in PostgreSQL. */
function csv({ columns, rows }: QueryResult): string {
  if (columns.length === 0) return '';
  const field = (value: unknown): string => {
    const text = textOf(value, '');
    return value === '' || /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return [columns, ...rows].map((row) => `${row.map(field).join(',')}\n`).join('');
}

/** An array with one object a line. */
function json({ columns, rows }: QueryResult): string {
  const keys = distinct(columns).map(jsonOf);
  const objects = rows.map(
    (row) => `  {${keys.map((key, index) => `${key}: ${jsonOf(row[index])}`).join(', ')}}`,
  );
  return rows.length === 0 ? '[]\n' : `[\n${objects.join(',\n')}\n]\n`;
}

/** A join can give two columns one name, and an object would keep only the last. */
function distinct(names: readonly string[]): string[] {
  const taken = new Set<string>();
  for (const name of names) {
    let key = name;
    for (let number = 1; taken.has(key); number++) key = `${name}_${number}`;
    taken.add(key);
  }
  return [...taken];
}

function textOf(value: unknown, ifNull: string): string {
  if (value === null) return ifNull;
  return typeof value === 'string' ? value : jsonOf(value);
}

function jsonOf(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  return JSON.stringify(value, (_key, inner: unknown) => (typeof inner === 'bigint' ? String(inner) : inner));
}

function printable(text: string): string {
  return text.replace(
    CONTROL_CHARACTER,
    (character) => ESCAPES[character] ?? `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}
