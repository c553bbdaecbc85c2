// What the webhook would do to the next pod of each workload.
import { decide, wantsSidecar, type DecisionEnvironment } from '../../../injection/decide.ts';
import { readQuota } from '../../../injection/limits/quota.ts';
import { findMisplaced } from '../../../injection/misplaced.ts';
import { placeholderClasses } from '../../../injection/placeholder-classes.ts';
import type { SidecarSettings } from '../../../injection/settings.ts';
import { limitRanges, resourceQuotas } from '../../../kube/types.ts';
import { ISTIO_CONTAINER, SIDECAR_CONTAINER } from '../../../telegraf/names.ts';
import { count, failure, ok, skipped, warning, type Finding } from '../finding.ts';
import type { Inspection } from '../inspection.ts';
import { listWorkloads, type Workload } from '../live-workloads.ts';
import { loadPlannedClasses } from '../planned-classes.ts';

const NO_CLASSES = warning(
  'No class was given, so only the annotations were checked.',
  'Pass the classes with --classes-secret NAMESPACE/NAME or --telegraf-classes-directory.',
);

export async function previewWorkloads(
  inspection: Inspection,
  settings: SidecarSettings,
): Promise<Finding[]> {
  const classes = await loadPlannedClasses(inspection);
  const environment = {
    settings,
    classes: classes ?? placeholderClasses('[[outputs.discard]]\n'),
    additions: () => [],
    limits: await readLimits(inspection),
  };
  const workloads = await listWorkloads(inspection);
  const previews = workloads.map((workload) => ({
    wantsOne: wantsSidecar(workload.pod.metadata, settings),
    findings: inspection.flags.excludeNamespaces.includes(workload.namespace)
      ? previewExcluded(workload, settings)
      : preview(workload, environment),
  }));
  const findings = previews.flatMap((each) => each.findings);
  const asking = previews.filter(({ wantsOne }) => wantsOne);
  if (asking.length === 0) return [...findings, skipped('No workload asks for a sidecar.')];
  const unaffected = asking.filter((each) => each.findings.length === 0).length;
  const summary = ok(
    `${unaffected} of ${count(asking.length, 'workload')} with annotations would get a sidecar and no warning.`,
  );
  return [...findings, ...(classes ? [] : [NO_CLASSES]), summary];
}

function previewExcluded({ title, pod, sidecars }: Workload, settings: SidecarSettings): Finding[] {
  if (!wantsSidecar(pod.metadata, settings)) return [];
  const fix =
    "Take its namespace out of the chart's mutatingWebhook.excludeNamespaces, and of --exclude-namespaces here.";
  return [failure(`${title} ${consequence(sidecars)}: its namespace is excluded.`, fix)];
}

function preview(
  { title, namespace, pod, holders, sidecars }: Workload,
  environment: DecisionEnvironment,
): Finding[] {
  const { skip, problems, warnings, adjustments } = decide(pod, namespace, environment);
  const lost = skip && sidecars.includes(SIDECAR_CONTAINER) ? [skip] : problems;
  const losesIstio = sidecars.includes(ISTIO_CONTAINER) && !environment.settings.istio;
  const fix = 'Correct that in the workload or its class. "telegraf-arc render" shows the result.';
  return [
    ...lost.map((problem) => failure(`${title} ${consequence(sidecars)}: ${problem}`, fix)),
    ...(losesIstio
      ? [
          failure(
            `${title} would lose its ${ISTIO_CONTAINER} sidecar.`,
            "Set the chart's sidecar.istio.enabled, and pass --enable-istio-injection here.",
          ),
        ]
      : []),
    ...[...warnings, ...findMisplaced(pod.metadata, holders)].map((text) =>
      warning(`${title} would get a warning: ${text}`, fix),
    ),
    ...adjustments.map((text) =>
      warning(`${title} would get a warning: ${text}`, "Raise the namespace's limits, or accept the change."),
    ),
  ];
}

function consequence(sidecars: readonly string[]): string {
  return sidecars.length > 0 ? 'would lose its sidecar' : 'would get no sidecar';
}

async function readLimits(inspection: Inspection): Promise<DecisionEnvironment['limits']> {
  const scope = inspection.flags.namespace;
  const ranges = Map.groupBy(await inspection.list(limitRanges, scope), ({ metadata }) => metadata.namespace);
  const quotas = Map.groupBy(
    await inspection.list(resourceQuotas, scope),
    ({ metadata }) => metadata.namespace,
  );
  return (namespace) =>
    ranges.has(namespace) || quotas.has(namespace)
      ? {
          ranges:
            ranges
              .get(namespace)
              ?.map(({ metadata, spec }) => ({ name: metadata.name, items: spec?.limits ?? [] })) ?? [],
          quotas: quotas.get(namespace)?.map((quota) => readQuota(quota.metadata.name, quota)) ?? [],
        }
      : undefined;
}
