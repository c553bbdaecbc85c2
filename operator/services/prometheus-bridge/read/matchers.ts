// Label matchers as SQL, or as JavaScript where SQL cannot hold them.
import { RE2JS } from 're2js';
import { messageOf } from '../../../base/errors.ts';
import { HttpError } from '../../../base/http-error.ts';
import { COLUMN_OF_LABEL, NAME_LABEL, type Label } from '../labels.ts';
import type { Matcher } from '../protocol/read-request.ts';

/** Arc accepts 10,000 characters. The rest is for the statement around the conditions. */
const MAX_SQL_LENGTH = 9000;
/** Go has this spelling of a named group, and DuckDB's RE2 does not. */
const NAMED_GROUP = '(?<';

export interface Selector {
  /** SQL conditions, which must all hold. */
  conditions: string[];
  /** Applies the matchers that are not among the conditions. */
  accepts(labels: readonly Label[]): boolean;
}

export function buildSelector(matchers: readonly Matcher[]): Selector {
  const conditions: string[] = [];
  const tests: Selector['accepts'][] = [];
  let length = 0;
  // The name goes first, because it lets Arc skip most of a file.
  const rank = ({ name }: Matcher): number => Number(name !== NAME_LABEL);
  for (const matcher of matchers.toSorted((a, b) => rank(a) - rank(b))) {
    // Compiled in any case, so that an invalid expression is the client's error and not Arc's.
    const test = toTest(matcher);
    const condition = toCondition(matcher);
    const cost = condition.length + ' AND '.length;
    if (length + cost > MAX_SQL_LENGTH || matcher.value.includes(NAMED_GROUP)) tests.push(test);
    else {
      conditions.push(condition);
      length += cost;
    }
  }
  return { conditions, accepts: (labels) => tests.every((test) => test(labels)) };
}

/**
 * Arc rewrites SQL with regular expressions, some of which also match inside quotes, and it disagrees with
 * DuckDB about where a literal ends. None of that can affect hexadecimal digits.
 */
function literal(text: string): string {
  return `decode(unhex('${Buffer.from(text).toString('hex')}'))`;
}

/** The same value that `toLabels` gives, with the empty string for an absent label. */
function valueOf(label: string): string {
  if (label === NAME_LABEL) return 'name';
  const pointer = `/${label.replaceAll('~', '~0').replaceAll('/', '~1')}`;
  const sources = [`json_extract_string(labels, ${literal(pointer)})`, COLUMN_OF_LABEL.get(label), "''"];
  return `coalesce(${sources.filter(Boolean).join(', ')})`;
}

/** In Prometheus 3, an expression must match the whole value, and `.` matches a line break. */
function toCondition({ name, operator, value }: Matcher): string {
  if (operator === '=' || operator === '!=') return `${valueOf(name)} ${operator} ${literal(value)}`;
  return `${operator === '!~' ? 'NOT ' : ''}regexp_full_match(${valueOf(name)}, ${literal(value)}, 's')`;
}

function toTest({ name, operator, value }: Matcher): Selector['accepts'] {
  const pattern = operator.endsWith('~') ? compile(name, value) : undefined;
  const isNegated = operator.startsWith('!');
  return (labels) => {
    const actual = labels.find((label) => label.name === name)?.value ?? '';
    return (pattern ? pattern.testExact(actual) : actual === value) !== isNegated;
  };
}

function compile(label: string, expression: string): RE2JS {
  try {
    return RE2JS.compile(expression, RE2JS.DOTALL);
  } catch (error) {
    throw new HttpError(400, `The matcher for ${JSON.stringify(label)} is invalid: ${messageOf(error)}`);
  }
}
