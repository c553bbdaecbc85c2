// Turns Prometheus, StatsD and OTLP metrics into rows of the table `samples`.
import type { Agent } from '../class.ts';
import { starlarkSource } from '../starlark/index.ts';
import { tomlString, tomlTable } from '../toml/index.ts';
import { LAST_PROCESSOR, ORIGINALS } from './routing.ts';

export const SAMPLES_TABLE = 'samples';

export function renderSamplesProcessor(
  { role, namespace }: Agent,
  { isRouted, verbatim }: { isRouted: boolean; verbatim?: boolean },
): string {
  const constants = [
    `own_namespace = ${tomlString(namespace)}`,
    'own_pod = "${PODNAME}"',
    `is_sidecar = ${String(role === 'sidecar')}`,
    `is_routed = ${String(isRouted)}`,
  ];
  return tomlTable('[[processors.starlark]]', {
    alias: 'arc_samples',
    order: LAST_PROCESSOR,
    tagdrop: isRouted ? ORIGINALS : undefined,
    constants: { toml: `{ ${constants.join(', ')} }` },
    source: starlarkSource(
      'series.star',
      verbatim ? 'no-fit.star' : 'fit.star',
      'routing.star',
      'samples.star',
    ),
  });
}
