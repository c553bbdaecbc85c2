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
  const sql = text.replaceAll('\r\n', '\n').trim();
  const code = codeOf(sql);
  let end = code.length;
  while (/[\s;]/.test(code.charAt(end - 1))) end--;
  return sql.slice(0, end);
}

/** The names of the common table expressions in `code`, in lower case. */
export function cteNames(code: string): string[] {
  const definitions = code.matchAll(/(?:\bWITH(?:\s+RECURSIVE)?\s|,)\s*(\w+)\s+AS\s*\(/gi);
  return [...definitions].map(([, name = '']) => name.toLowerCase());
}

/** Arc's query route refuses any SQL that holds one of these words, even as the name of a measurement. */
export const FORBIDDEN_WORD = /\b(?:attach|call|copy|detach|install|load|pragma|reset|set)\b/i;
