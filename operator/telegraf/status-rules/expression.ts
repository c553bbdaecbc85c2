import { Environment, ParseError } from '@marcbachmann/cel-js';
import { Checker, ExpressionError, refuse } from './checker.ts';
import { checkConstants } from './constants.ts';
import { findHazard } from './hazards.ts';

export const MAX_EXPRESSION = 2048;
/** Well inside cel-go's own limits, and small enough to check during admission. */
const LIMITS = { maxDepth: 24, maxAstNodes: 200 };
const REMEMBERED = 500;

let parser: Environment | undefined;
const verdicts = new Map<string, string | undefined>();

/** Why Telegraf must not be given this expression, as the end of a sentence. Undefined if it is sound. */
export function problemOfExpression(expression: string): string | undefined {
  if (expression.length > MAX_EXPRESSION) return `is longer than ${MAX_EXPRESSION} characters`;
  if (!verdicts.has(expression)) {
    if (verdicts.size >= REMEMBERED) verdicts.clear();
    verdicts.set(expression, judge(expression));
  }
  return verdicts.get(expression);
}

function judge(expression: string): string | undefined {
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
