import { Environment, ParseError } from '@marcbachmann/cel-js';
import { Checker, ExpressionError, refuse } from './checker.ts';
import { checkConstants } from './constants.ts';
import { findHazard } from './hazards.ts';

export const MAX_EXPRESSION = 2048;
/** Well inside cel-go's own limits, and small enough to check during admission. */
const LIMITS = { maxDepth: 24, maxAstNodes: 200 };
const MAX_CACHED = 500;

let parser: Environment | undefined;
const cachedProblems = new Map<string, string | undefined>();

/** Why Telegraf must not be given this expression, as the end of a sentence. Undefined if it is valid. */
export function problemOfExpression(expression: string): string | undefined {
  if (expression.length > MAX_EXPRESSION) return `is longer than ${MAX_EXPRESSION} characters`;
  if (!cachedProblems.has(expression)) {
    if (cachedProblems.size >= MAX_CACHED) cachedProblems.clear();
    cachedProblems.set(expression, checkExpression(expression));
  }
  return cachedProblems.get(expression);
}

function checkExpression(expression: string): string | undefined {
  try {
    parser ??= new Environment({ limits: LIMITS });
    const { ast } = parser.parse(expression);
    const checker = new Checker();
    if (checker.check(ast) !== 'bool') refuse('it must be true or false, as log_errors > 0 is');
    checkConstants(ast);
    return findHazard(ast, checker.types);
  } catch (error) {
    if (error instanceof ParseError) return `would stop Telegraf: ${error.summary}`;
    if (error instanceof ExpressionError) return `would stop Telegraf: ${error.message}`;
    throw error;
  }
}
