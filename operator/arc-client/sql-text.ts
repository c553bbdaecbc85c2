import { isUtf8 } from 'node:buffer';
import { UsageError } from '../base/errors.ts';

const COMMENT_OR_QUOTED = /--[^\n]*|\/\*[^]*?\*\/|'(?:[^']|'')*'|"(?:[^"]|"")*"/g;

/**
 * The SQL with its comments and the insides of its string literals turned into spaces,
 * so that a pattern finds only real syntax, and at the same position.
 */
export function codeOf(sql: string): string {
  return sql.replace(COMMENT_OR_QUOTED, (text) => {
    if (text.startsWith('"')) return text;
    return text.startsWith("'") ? `'${' '.repeat(text.length - 2)}'` : ' '.repeat(text.length);
  });
}

/** One statement as it is typed or saved, without a byte order mark, carriage returns or the final `;`. */
export function bareStatement(text: string): string {
  const sql = text.replace(/\r\n?/g, '\n').trim();
  const code = codeOf(sql);
  let end = code.length;
  while (/[\s;]/.test(code.charAt(end - 1))) end--;
  // Text from a web page has no-break spaces, after which Arc does not recognise a measurement.
  return sql
    .slice(0, end)
    .replace(/\u00a0/g, (space, index: number) => (code[index] === space ? ' ' : space));
}

/** The names of the common table expressions in `code`, in lower case. */
export function cteNames(code: string): string[] {
  const definitions = code.matchAll(/(?:\bWITH(?:\s+RECURSIVE)?\s|,)\s*(\w+)\s+AS\s*\(/gi);
  return [...definitions].map(([, name = '']) => name.toLowerCase());
}

/** Arc's query route refuses any SQL that holds one of these words, even as the name of a measurement. */
export const FORBIDDEN_WORD = /\b(?:attach|call|copy|detach|install|load|pragma|reset|set)\b/i;

/** Windows tools save text as UTF-16, with a byte order mark. Any other encoding would be a guess. */
export function decodeSql(bytes: Buffer): string {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
  const text = new TextDecoder(encoding).decode(bytes);
  if (!text.includes('\0') && (encoding !== 'utf-8' || isUtf8(bytes))) return text;
  throw new UsageError('the statement is not UTF-8: save the file in that encoding');
}

/** The tables that `code` reads, as written. A function, a CTE and the FROM of `extract` are none. */
export function tablesIn(code: string, ctes = cteNames(code)): string[] {
  const plain = code.replace(
    /\b(?:extract|trim|substring|overlay)\s*\([^()]*?\bFROM\b|\bDISTINCT\s+FROM\b/gi,
    '',
  );
  const names = plain.matchAll(/\b(?:FROM|JOIN)\s+(?!LATERAL\b)([A-Za-z_]\w*(?:\.\w+)?)(?![\w.]|\s*\()/gi);
  return [...names].map(([, name = '']) => name).filter((name) => !ctes.includes(name.toLowerCase()));
}
