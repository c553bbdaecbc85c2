// Turns a PrometheusRule into rule groups. A tenant's rules read and write only their own namespace's series.
import * as z from 'zod';
import { parseDuration } from '../../../base/duration.ts';
import { HOUR } from '../../../base/time.ts';
import { stringMap } from '../../../crd/fields.ts';
import { LOCAL_LABEL, type Section } from '../../../services/prometheus-reloader/protocol.ts';
import type { Server } from '../scope.ts';
import { isTooFrequent, MIN_INTERVAL, NEEDS_TRUST } from '../scrape/tenancy.ts';
import { parseSpec, READ_FROM_ANNOTATION, Rejection, type Compiled, type Source } from '../sources.ts';
import { addMatchers, type Selector } from './promql.ts';
import { callsQuery } from './templates.ts';

export const LOCAL_MATCHER = `${LOCAL_LABEL}=""`;

/** A new pod has no local samples, so a longer range would stay incomplete for too long. */
const MAX_LOCAL_LOOKBACK_MS = HOUR;
const GENERATED_NAME = /^(up|ALERTS|ALERTS_FOR_STATE|scrape_(duration_seconds|samples_\w+|series_added))$/;
/** The series or alerts that one rule of a tenant may produce. */
const TENANT_LIMIT = 10_000;

/** The CRD allows an empty duration. */
const duration = z
  .string()
  .transform((text) => text || undefined)
  .optional();

const ruleSchema = z.object({
  record: z.string().optional(),
  alert: z.string().optional(),
  expr: z.union([z.string().max(32_768), z.int()]).transform(String),
  for: duration,
  keep_firing_for: duration,
  labels: stringMap.optional(),
  annotations: stringMap.optional(),
});

const groupSchema = z.object({
  name: z.string(),
  interval: duration,
  query_offset: duration,
  limit: z.int().min(0).optional(),
  labels: stringMap.optional(),
  rules: z.array(ruleSchema).default([]),
});

const specSchema = z.object({ groups: z.array(groupSchema).default([]) });

type Rule = z.infer<typeof ruleSchema>;
type Group = z.infer<typeof groupSchema>;

/** What the server itself is known to produce, as far as the rules of one namespace may rely on it. */
export interface LocalSeries {
  jobs: ReadonlySet<string>;
  recorded: ReadonlySet<string>;
}

export function recordedNames({ spec }: Source): string[] {
  const groups = specSchema.safeParse(spec).data?.groups ?? [];
  return groups.flatMap(({ rules }) => rules.flatMap(({ record }) => record ?? []));
}

export function compileRules(source: Source, server: Server, local: LocalSeries): Compiled<Section> {
  const { spec, ignored } = parseSpec(specSchema, source);
  const { namespace, readFrom } = source;
  if (readFrom !== undefined && readFrom !== 'Arc' && readFrom !== 'Local')
    throw new Rejection(`The annotation ${READ_FROM_ANNOTATION} must be Arc or Local.`);
  // The resource's own namespace has the bridge's tokens, so its rules can gain nothing.
  const isTrusted = namespace === server.namespace || server.trustedNamespaces.includes(namespace);

  const sections = spec.groups.map((group, index) => {
    const offsetMs = parseDuration(group.query_offset ?? '0') ?? Infinity;
    const localMatchers = (selector: Selector): string[] =>
      (readFrom ? readFrom === 'Local' : isLocal(selector, offsetMs, local)) ? [LOCAL_MATCHER] : [];
    if (!isTrusted)
      return confineGroup(group, { namespace, path: `spec.groups[${index}]`, localMatchers, ignored });
    // promtool has the better message for a syntax error.
    const rules = group.rules.map((rule) => ({
      ...rule,
      expr: addMatchers(rule.expr, localMatchers) ?? rule.expr,
    }));
    return { ...group, rules };
  });
  return { sections, ignored };
}

function isLocal({ name = '', equals, lookbackMs }: Selector, offsetMs: number, local: LocalSeries): boolean {
  if (lookbackMs + offsetMs > MAX_LOCAL_LOOKBACK_MS) return false;
  return GENERATED_NAME.test(name) || local.recorded.has(name) || local.jobs.has(equals.get('job') ?? '');
}

interface Tenant {
  namespace: string;
  /** Of the group or the rule. */
  path: string;
  localMatchers: (selector: Selector) => string[];
  ignored: string[];
}

function confineGroup(group: Group, tenant: Tenant): Group {
  requireNoQuery(group.labels, tenant.path);
  const isRaised = isTooFrequent(group.interval);
  if (isRaised) tenant.ignored.push(`${tenant.path}.interval is raised to ${MIN_INTERVAL}.`);
  return {
    ...group,
    interval: isRaised ? MIN_INTERVAL : group.interval,
    // Zero means no limit.
    limit: group.limit ? Math.min(group.limit, TENANT_LIMIT) : TENANT_LIMIT,
    rules: group.rules.map((rule, index) =>
      confineRule(rule, { ...tenant, path: `${tenant.path}.rules[${index}]` }),
    ),
  };
}

function confineRule(rule: Rule, { namespace, path, localMatchers }: Tenant): Rule {
  requireNoQuery(rule.labels, path);
  requireNoQuery(rule.annotations, path);
  const expr = addMatchers(rule.expr, (selector) => {
    const other = selector.equals.get('namespace') ?? namespace;
    if (other !== namespace)
      throw new Rejection(`${path}.expr reads namespace "${other}", which ${NEEDS_TRUST}.`);
    return [`namespace="${namespace}"`, ...localMatchers(selector)];
  });
  if (expr === undefined) throw new Rejection(`${path}.expr has a syntax error. Check it with promtool.`);
  return { ...rule, expr, labels: { ...rule.labels, namespace } };
}

function requireNoQuery(templates: Record<string, string> | undefined, path: string): void {
  const [name] = Object.entries(templates ?? {}).find(([, template]) => callsQuery(template)) ?? [];
  if (name !== undefined)
    throw new Rejection(`${path}: the template of "${name}" calls query, which ${NEEDS_TRUST}.`);
}
