/* eslint-disable no-control-regex -- TOML's grammar is stated in control characters. */
import type { Scanner } from './scanner.ts';

const BASIC = /[^"\\\x00-\x1f]*/y;
const MULTILINE_BASIC = /[^"\\\x00-\x09\x0b\x0c\x0e-\x1f]*/y;
const LITERAL = /[^'\x00-\x08\x0a-\x1f]*/y;
const MULTILINE_LITERAL = /(?:[^'\x00-\x08\x0b\x0c\x0e-\x1f]+|'(?!''))*/y;
const LEADING_LINE_ENDS = /[\r\n]*/y;
const CONTINUATION = /\\[\r\n][ \t\r\n]*/y;
const ESCAPE = /\\(?:[btnfr"\\]|u[\dA-Fa-f]{4}|U[\dA-Fa-f]{8})/y;
const ESCAPED: Record<string, string> = { b: '\b', t: '\t', n: '\n', f: '\f', r: '\r', '"': '"', '\\': '\\' };

/** Reads the string that starts here, in any of the four kinds of quotes. */
export function readString(scanner: Scanner): string {
  const start = scanner.offset;
  if (scanner.take("'''")) {
    scanner.read(LEADING_LINE_ENDS);
    return close(scanner, scanner.read(MULTILINE_LITERAL), "'''", start);
  }
  if (scanner.take("'")) return close(scanner, scanner.read(LITERAL), "'", start);
  if (!scanner.take('"""')) return readBasicString(scanner);
  scanner.read(LEADING_LINE_ENDS);
  let value = scanner.read(MULTILINE_BASIC);
  while (scanner.next === '\\') {
    if (!scanner.read(CONTINUATION)) value += readEscape(scanner);
    value += scanner.read(MULTILINE_BASIC);
  }
  return close(scanner, value, '"""', start);
}

export function readBasicString(scanner: Scanner): string {
  const start = scanner.offset++;
  let value = scanner.read(BASIC);
  while (scanner.next === '\\') value += readEscape(scanner) + scanner.read(BASIC);
  return close(scanner, value, '"', start);
}

function readEscape(scanner: Scanner): string {
  const start = scanner.offset;
  const escape = scanner.read(ESCAPE);
  if (!escape) scanner.refuse('unknown escape; double the backslash, or use single quotes');
  const simple = ESCAPED[escape.charAt(1)];
  if (simple) return simple;
  const code = parseInt(escape.slice(2), 16);
  const isCharacter = code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
  if (!isCharacter) scanner.refuse('this escape is not a character; write the character itself', start);
  return String.fromCodePoint(code);
}

function close(scanner: Scanner, value: string, quotes: string, start: number): string {
  if (scanner.take(quotes)) return value;
  if (scanner.isAtLineEnd) scanner.refuse(`this string lacks its closing ${quotes}`, start);
  if (scanner.next === '"') scanner.refuse(`Telegraf refuses a bare " inside """; write \\" or use '''`);
  if (scanner.next === '\t') scanner.refuse('Telegraf refuses a tab inside double quotes; write \\t');
  return scanner.refuse('a control character is not allowed in a string; write it as \\uXXXX');
}
