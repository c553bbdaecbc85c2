// Adds matchers to the selectors of a PromQL expression, with Prometheus's own grammar.
import * as promql from '@prometheus-io/lezer-promql';
import { parseDuration } from '../../../base/duration.ts';

type Node = ReturnType<typeof promql.parser.parse>['topNode'];

export interface Selector {
  /** Undefined unless the name stands before the braces. */
  name: string | undefined;
  /** The `=` matchers whose values have no escapes. */
  equals: Map<string, string>;
  /** How far back its ranges and offsets reach. Infinity if that is not known. */
  lookbackMs: number;
}

interface Edit {
  from: number;
  to: number;
  text: string;
}

/** `matchersFor` returns matchers such as `namespace="shop"`. Undefined if the expression has a syntax error. */
export function addMatchers(
  expression: string,
  matchersFor: (selector: Selector) => string[],
): string | undefined {
  const edits: Edit[] = [];
  const cursor = promql.parser.parse(expression).cursor();
  do {
    const { type, from, to, node } = cursor;
    if (type.isError) return undefined;
    // Prometheus also ends a comment at a carriage return, so it could find a selector in what we took for one.
    if (type.id === promql.LineComment) edits.push({ from, to, text: '' });
    if (type.id === promql.VectorSelector)
      edits.push(...insert(node, matchersFor(describe(node, expression))));
  } while (cursor.next());

  return edits
    .sort((a, b) => b.from - a.from || b.to - a.to)
    .reduce((text, edit) => text.slice(0, edit.from) + edit.text + text.slice(edit.to), expression);
}

function insert(selector: Node, matchers: string[]): Edit[] {
  if (matchers.length === 0) return [];
  const list = matchers.join(',');
  const braces = selector.getChild(promql.LabelMatchers);
  const at = braces ? braces.from + 1 : selector.to;
  // PromQL allows a comma before the closing brace.
  return [{ from: at, to: at, text: braces ? `${list},` : `{${list}}` }];
}

function describe(selector: Node, expression: string): Selector {
  const textOf = (node: Node | null): string | undefined =>
    node ? expression.slice(node.from, node.to) : undefined;
  const equals = new Map<string, string>();
  for (const matcher of selector.getChild(promql.LabelMatchers)?.getChildren(promql.UnquotedLabelMatcher) ??
    []) {
    const [label = '', operator, value = ''] = [promql.LabelName, promql.MatchOp, promql.StringLiteral].map(
      (id) => textOf(matcher.getChild(id)),
    );
    if (operator === '=' && !value.includes('\\')) equals.set(label, value.slice(1, -1));
  }

  let lookbackMs = 0;
  for (let outer = selector.parent; outer; outer = outer.parent) {
    const duration = textOf(outer.getChild(promql.NumberDurationLiteralInDurationContext));
    if (duration !== undefined) lookbackMs += parseDuration(duration) ?? Infinity;
    if (outer.type.id === promql.StepInvariantExpr) lookbackMs = Infinity;
  }
  return { name: textOf(selector.getChild(promql.Identifier)), equals, lookbackMs };
}
