// The CEL rules from which an agent computes its heartbeat status, as written in resources and annotations.
import * as z from 'zod';
import { durationOfAtLeast } from '../../crd/fields.ts';
import { MAX_EXPRESSION, problemOfExpression } from './expression.ts';

const condition = z
  .string()
  .trim()
  .max(MAX_EXPRESSION)
  .superRefine((text, context) => {
    const problem = text === '' ? undefined : problemOfExpression(text);
    if (problem) context.addIssue(problem);
  });

const status = z.enum(['ok', 'warn', 'fail', 'undefined'], 'must be ok, warn, fail or undefined');

export const statusRules = z
  .object({
    ok: condition.optional().describe('CEL that is true while the agent is Ok.'),
    warn: condition.optional().describe('CEL that is true for Warn. Empty turns the built-in rule off.'),
    fail: condition.optional().describe('CEL that is true for Fail. Empty turns the built-in rule off.'),
    order: z
      .array(z.enum(['ok', 'warn', 'fail'], 'must list only ok, warn and fail'))
      .min(1)
      .max(3)
      .refine((names) => new Set(names).size === names.length, 'must not name a rule twice')
      .optional()
      .describe(
        'The order in which the rules are evaluated. The first that is true wins. The default is fail, warn, ok.',
      ),
    default: status
      .optional()
      .describe('The status when no rule is true: ok, or undefined if there is an ok rule.'),
    initial: status
      .optional()
      .describe('The status until the first metric is collected. An agent that collects nothing keeps it.'),
  })
  .describe('The rules from which an agent computes its status. Each unset field is inherited.');

export type StatusRules = z.infer<typeof statusRules>;

export const heartbeatInterval = durationOfAtLeast('1s');

const overrides = statusRules.extend({ interval: heartbeatInterval.optional() });
export type HeartbeatOverrides = z.infer<typeof overrides>;

const PREFIX = 'heartbeat-';
const FIELDS = overrides.keyof().options;

/** The annotations, without their prefix, that override a HeartbeatCollector. */
export const HEARTBEAT_SETTINGS: readonly string[] = FIELDS.map((field) => PREFIX + field);

/** A class's rules, as the defaults that its pods' annotations override. */
export function settingsOfRules(rules: StatusRules = {}): Record<string, string> {
  return Object.fromEntries(Object.entries(rules).map(([field, value]) => [PREFIX + field, String(value)]));
}

/** Reads the `heartbeat-*` settings. One that is unusable is left out, and named in `problems`. */
export function readHeartbeatSettings(settings: Readonly<Record<string, string>>): {
  overrides: HeartbeatOverrides;
  problems: string[];
} {
  const usable: Record<string, unknown> = {};
  const problems: string[] = [];
  for (const field of FIELDS) {
    const text = settings[PREFIX + field]?.trim();
    if (text === undefined) continue;
    const { data, error } = overrides.shape[field].safeParse(valueOf(field, text));
    if (error) problems.push(`${PREFIX}${field} ${error.issues[0]?.message ?? 'is invalid'}`);
    else usable[field] = data;
  }
  return { overrides: usable, problems };
}

function valueOf(field: keyof HeartbeatOverrides, text: string): unknown {
  if (field === 'order') return text.toLowerCase().match(/[^\s,]+/g) ?? [];
  return field === 'default' || field === 'initial' ? text.toLowerCase() : text;
}
