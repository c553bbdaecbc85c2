import type { Agent, ClassDefinition, TelegrafClass } from '../class.ts';
import { renderArcOutput } from './arc.ts';
import { FIT_ARC_PROCESSOR } from './fit-arc.ts';
import { renderPrometheusOutput } from './prometheus.ts';

export { ARC_CA, ARC_TOKEN, awaitsArcToken, PENDING_TOKEN, renderArcOutput } from './arc.ts';

/**
 * The TOML for the outputs that a class names by reference, or '' if it names none.
 * It may read the secret store `operator`, which the caller declares.
 */
export function renderOutputs(
  { arc, prometheus }: Pick<ClassDefinition, 'arc' | 'prometheus'>,
  agent: Agent,
  secrets: TelegrafClass['secrets'],
): string {
  const tables = [
    arc && !arc.verbatim && FIT_ARC_PROCESSOR,
    arc && renderArcOutput(arc, agent, secrets),
    prometheus && renderPrometheusOutput(prometheus, agent),
  ];
  return tables.filter(Boolean).join('\n');
}
