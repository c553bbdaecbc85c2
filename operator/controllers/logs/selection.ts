// Which logs the syslog receiver keeps. The log reader applies the same rules in its own code.
import { isInfrastructure } from '../../services/log-reader/rows.ts';
import { ARC_ROUTINE } from '../../services/log-reader/selection.ts';
import { tomlTable, tomlValue } from '../../telegraf/toml/index.ts';
import type { AgentPlan } from '../../workloads/agent/plan.ts';
import type { PipelineSpec } from './schema.ts';

const INFRASTRUCTURE = ['default', 'kube*', 'openshift*'];

const ARC_ROUTINE_FILTER = tomlTable('[[processors.filter]]', {
  namepass: ['logs'],
  tagpass: { toml: '{ container_name = ["arc"] }' },
  metricpass: `tags.level == "info" && (${ARC_ROUTINE.map((text) => `fields.message.contains('${text}')`).join(' || ')})`,
  default: 'drop',
});

type Rule = [action: 'pass' | 'drop', tags: Record<string, readonly string[]>];

/** The processors that drop unwanted rows. The first rule that matches decides. */
export function rowFilter(
  { logTypes, namespaces = {} }: PipelineSpec,
  own: Pick<AgentPlan, 'name' | 'namespace'>,
): string {
  const { include = [], exclude = [] } = namespaces;
  const wantsAllInfrastructure = include.length === 0 && logTypes.includes('infrastructure');
  const rules: Rule[] = [
    // The pipeline's own logs are dropped, because each error about a line would produce another line.
    ['drop', { namespace: [own.namespace], pod_name: [`${own.name}-*`], container_name: ['telegraf'] }],
    // The journal, audit logs and plain syslog belong to no namespace.
    ['pass', { namespace: [''] }],
    ['drop', { namespace: exclude }],
    // By name, as OpenShift collects a namespace like kubeflow as infrastructure but marks it as application.
    ['pass', { namespace: wantsAllInfrastructure ? INFRASTRUCTURE : include.filter(isInfrastructure) }],
    ['pass', { namespace: include.length > 0 ? include : ['*'], log_type: logTypes }],
  ];
  const tables = rules
    .filter(([, tags]) => Object.values(tags).every((patterns) => patterns.length > 0))
    .map(renderRule);
  const filter = tomlTable('[[processors.filter]]', { namepass: ['logs'], default: 'drop' });
  return [filter, ...tables, ARC_ROUTINE_FILTER].join('');
}

function renderRule([action, tags]: Rule): string {
  const tests = Object.entries(tags).map(([tag, patterns]) => `${tag} = ${tomlValue(patterns)}`);
  return tomlTable('[[processors.filter.rule]]', { action, tags: { toml: `{ ${tests.join(', ')} }` } });
}
