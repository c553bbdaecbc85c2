// Telegraf evaluates conversions of constants and compiles patterns at start, and exits if one is bad.
import type { ASTNode } from '@marcbachmann/cel-js';
import { parseDuration } from '../../base/duration.ts';
import { callOf, operandsOf, refuse } from './checker.ts';

const CONVERSIONS = ['dyn', 'int', 'uint', 'double', 'string', 'bytes', 'duration', 'timestamp'];
const TIME = /^[1-9]\d{3}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/;
/** Look-around, back-references, and the escapes and counts that only JavaScript has. */
const NOT_IN_RE2 = /\(\?(?!:)|\\[1-9kucpP]|\[\^?\]|\{\d*,?\d{3,}/;

export function checkConstants(node: ASTNode): void {
  const { name, operands } = callOf(node);
  const last = operands.at(-1);
  if (last && isConstant(last)) {
    const text = last.op === 'value' && typeof last.args === 'string' ? last.args : undefined;
    if (name.endsWith('matches')) checkPattern(text);
    else if (CONVERSIONS.includes(name)) checkConversion(name, text);
  }
  operands.forEach(checkConstants);
}

function isConstant(node: ASTNode): boolean {
  return node.op !== 'id' && callOf(node).name !== 'now' && operandsOf(node).every(isConstant);
}

function checkConversion(name: string, text = ''): void {
  if (name === 'duration') {
    if (parseDuration(text) === undefined || text.includes('d')) refuse('write a duration such as "90s"');
  } else if (name === 'timestamp') {
    const isTime = TIME.test(text) && new Date(text).toJSON() === text.replace('Z', '.000Z');
    if (!isTime) refuse('write a time such as "2026-01-31T12:00:00Z"');
  } else {
    refuse(`write the value itself, without ${name}()`);
  }
}

function checkPattern(text: string | undefined): void {
  const pattern = text?.replace(/^\(\?[ims]+\)/, '');
  if (pattern === undefined || NOT_IN_RE2.test(pattern) || !isRegExp(pattern)) {
    refuse('matches() needs a plain RE2 pattern in quotes');
  }
}

function isRegExp(pattern: string): boolean {
  try {
    return Boolean(new RegExp(pattern, 'u'));
  } catch {
    return false;
  }
}
