import type { Agent, ClassDefinition, TelegrafClass } from '../class.ts';
import type { ArcPlan } from './arc-plan.ts';
import { renderArcOutput } from './arc.ts';
import { renderFitProcessor } from './fit-arc.ts';
import { renderLineProtocolProcessor } from './line-protocol.ts';
import { renderPrometheusOutput } from './prometheus.ts';
import { RESTORE_URL_PROCESSOR } from './sample-inputs.ts';
import { renderSamplesProcessor } from './samples.ts';

export { amendForArc, planArc, warningsOfPlan } from './arc-plan.ts';
export { ARC_CA, ARC_TOKEN, awaitsArcToken, PENDING_TOKEN } from './arc.ts';
export { SAMPLES_TABLE } from './samples.ts';

/**
 * The TOML for the outputs that a class names by reference, or '' if it names none.
 * It may read the secret store `operator`, which the caller declares.
 */
export function renderOutputs(
  { definition, secrets }: { definition: ClassDefinition; secrets: TelegrafClass['secrets'] },
  agent: Agent,
  plan: ArcPlan | undefined,
): string {
  const { arc, prometheus } = definition;
  const tables = [
    ...(arc && plan ? [...renderProcessors(plan, agent), renderArcOutput(plan, agent, secrets)] : []),
    ...(prometheus ? [renderPrometheusOutput(prometheus, agent, plan?.isRouted)] : []),
  ];
  return tables.join('\n');
}

function renderProcessors(plan: ArcPlan, agent: Agent): string[] {
  const { layout, verbatim, isRouted, usesLineProtocol } = plan;
  const forTables = verbatim ? [] : [renderFitProcessor(isRouted)];
  return [
    ...(layout === 'Samples' ? [RESTORE_URL_PROCESSOR, renderSamplesProcessor(agent, plan)] : forTables),
    ...(usesLineProtocol ? [renderLineProtocolProcessor(plan)] : []),
  ];
}
