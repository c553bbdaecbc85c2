// Why a pod has no sidecar.
import { findMisplaced } from '../../injection/misplaced.ts';
import { matchesSelector } from '../../kube/selectors.ts';
import type { Evidence } from './evidence.ts';
import { simulateAdmission } from './simulate-admission.ts';

const RECREATE = 'A sidecar is added only when a pod is created, so re-create it';

/**
 * Returns the cause first. The checks run in order and each is conclusive. If none applies, the possible
 * causes are listed.
 */
export function explainAbsence(evidence: Evidence): string[] {
  const { pod, owners } = evidence;
  const { skip, problems, warnings } = simulateAdmission(pod);
  // A Deployment's annotations are copied to its ReplicaSets, so only the outermost owner counts.
  const holders = owners.slice(-1).map(({ kind, metadata }) => {
    const templatePath = kind === 'CronJob' ? 'spec.jobTemplate.spec.template' : 'spec.template';
    return { kind, annotations: metadata.annotations, templatePath };
  });
  const misplaced = findMisplaced(pod.metadata, holders);
  if (skip) return [skip, ...misplaced];
  const causes = [reportedAtAdmission(evidence), outOfScope(evidence), problems].find(
    ({ length }) => length > 0,
  );
  const unknown = `it asks for one, and no event says why it has none: the webhook was down when it was created, its class was unusable then, or it was annotated later. ${RECREATE}`;
  return [...(causes ?? [unknown]), ...misplaced, ...warnings];
}

function reportedAtAdmission({ events }: Evidence): string[] {
  const refusals = events.filter(({ reason }) => reason === 'SidecarNotInjected');
  return [...new Set(refusals.map(({ message = '' }) => message.replace(/^no Telegraf sidecar: /, '')))];
}

function outOfScope({ pod, webhooks: configurations, namespaceLabels }: Evidence): string[] {
  if (!configurations) return [];
  const ours = configurations.flatMap(({ metadata, webhooks = [] }) =>
    webhooks
      .filter(
        ({ name, rules }) =>
          name.includes('telegraf') && rules?.some(({ resources }) => resources?.includes('pods')),
      )
      .map((webhook) => ({ metadata, ...webhook })),
  );
  const [first] = ours;
  if (!first)
    return ['the cluster has no webhook for Telegraf; install the operator, then re-create the pod'];
  const where = `the MutatingWebhookConfiguration ${first.metadata.name}`;
  if (
    namespaceLabels &&
    !ours.some(({ namespaceSelector }) => matchesSelector(namespaceSelector, namespaceLabels))
  ) {
    return [`the namespaceSelector of ${where} leaves this namespace out`];
  }
  if (!ours.some(({ objectSelector }) => matchesSelector(objectSelector, pod.metadata.labels))) {
    return [`the objectSelector of ${where} leaves this pod out`];
  }
  const created = pod.metadata.creationTimestamp ?? '';
  const isOlder = ours.every(({ metadata }) => created < (metadata.creationTimestamp ?? ''));
  return isOlder ? [`the pod is older than ${where}. ${RECREATE}`] : [];
}
