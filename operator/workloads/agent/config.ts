import { Stalled } from '../../kube/conditions.ts';
import type { Addition, Agent, ClassProblem, TelegrafClass } from '../../telegraf/class.ts';
import { composeSources, type Composed } from '../../telegraf/compose.ts';
import { ANNOTATION_PREFIX, SECRETS_PATH } from '../../telegraf/names.ts';
import { readSource, sourcesOfClasses } from '../../telegraf/source.ts';
import { hasTelegraf, podLabels, type AgentPlan } from './plan.ts';

/** A plan's tables, with the outputs of a class and whatever other controllers add. */
export function composeAgentConfig(
  plan: AgentPlan,
  outputs: TelegrafClass,
  additions: (agent: Agent) => Addition[],
): Composed {
  const { role, namespace, name: secretName, image } = plan;
  const annotated = Object.entries(plan.overrides?.annotations ?? {})
    .filter(([key]) => key.startsWith(ANNOTATION_PREFIX))
    .map(([key, value]) => [key.slice(ANNOTATION_PREFIX.length), value] as const);
  const settings = { ...outputs.definition.defaults, ...Object.fromEntries(annotated) };
  const labels = podLabels(plan);
  const agent = { role, namespace, secretName, image, labels, settings, secretsPath: SECRETS_PATH };
  const { program } = plan;
  if (program && !hasTelegraf(plan)) {
    const added = additions({ ...agent, isProgram: true });
    const rendered = program.renderSettings(added.find(({ heartbeat }) => heartbeat)?.heartbeat);
    const secrets = [outputs, ...added].flatMap((each) => Object.entries(each.secrets));
    const data = { ...Object.fromEntries(secrets), [program.settingsKey]: rendered };
    return { data, warnings: added.flatMap(({ warnings }) => warnings), flags: [] };
  }
  // As separate texts, each may have an [agent] table of its own.
  const sources = [
    ...usable(sourcesOfClasses([outputs])),
    usable(readSource(plan.tables.join('\n'), 'the generated config')),
    usable(readSource(plan.extra ?? '', 'the extra config')),
  ];
  const composed = usable(composeSources(sources, new Map(), { classes: [outputs], agent, additions }));
  const programFiles = program && { [program.settingsKey]: program.renderSettings(undefined) };
  return { ...composed, data: { ...composed.data, ...programFiles } };
}

function usable<T extends object>(result: T | ClassProblem): T {
  if ('problem' in result) throw new Stalled('InvalidConfig', result.problem);
  return result;
}
