import { count, ok, orElse, skipped, warning, type Finding } from '../finding.ts';
import type { Inspection } from '../inspection.ts';
import { listPods } from '../pods.ts';

/** A warning, not an error: one team's pod should not fail the check of a whole cluster. */
export async function checkSidecars(inspection: Inspection): Promise<Finding[]> {
  const asking = (await inspection.shared(listPods)).filter(({ sidecar }) => sidecar);
  if (asking.length === 0) return [skipped('No pod asks for a sidecar.')];
  const byWorkload = Map.groupBy(
    asking.filter(({ sidecar }) => sidecar?.problem),
    ({ namespace, workload }) => `${workload} in namespace ${namespace}`,
  );
  const findings = [...byWorkload].flatMap(([workload, [pod, ...others]]) => {
    if (!pod) return [];
    const more = others.length > 0 ? `, like ${count(others.length, 'more pod')}` : '';
    const fix = `Run "telegraf-arc explain ${pod.name} -n ${pod.namespace}", and follow its advice.`;
    return warning(`${workload}: pod ${pod.name} ${pod.sidecar?.problem ?? ''}${more}.`, fix);
  });
  return orElse(
    findings,
    ok(`Every pod that asks for a sidecar has a running one (${count(asking.length, 'pod')}).`),
  );
}
