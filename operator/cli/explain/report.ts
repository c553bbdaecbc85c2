import { OPERATOR_NAME } from '../../kube/names.ts';
import { keyOf } from '../../kube/objects.ts';
import { credentialsIn, maskConfig, scrub } from '../../telegraf/mask.ts';
import { CONFIG_KEY, SIDECAR_CONTAINER, SUSPENDED_CONFIG_KEY } from '../../telegraf/names.ts';
import { explainAbsence } from './absence.ts';
import type { Evidence, SidecarEvidence } from './evidence.ts';
import { simulateAdmission } from './simulate-admission.ts';
import { describeState, findSymptoms, statusOf } from './symptoms.ts';

const MAX_EVENTS = 8;

export function writeReport(evidence: Evidence): string {
  const { pod, sidecars, gaps } = evidence;
  const credentials = sidecars.flatMap(({ secret }) => credentialsIn(secret?.data ?? {}));
  const list = (heading: string, items: readonly string[]): string =>
    items.length > 0
      ? `${heading}\n${items.map((item) => `  - ${scrub(item, credentials)}\n`).join('')}`
      : '';

  const hasSidecar = sidecars.some(({ container }) => container.name === SIDECAR_CONTAINER);
  const title = `Pod ${keyOf(pod.metadata)}`;
  const parts = [
    hasSidecar
      ? `${title} has a Telegraf sidecar.\n`
      : list(`${title} has no "telegraf" sidecar:`, explainAbsence(evidence)),
    ...sidecars.map((sidecar) => {
      const { name, image = '' } = sidecar.container;
      const state = describeState(statusOf(pod, name) ?? { restartCount: 0 });
      const symptoms = findSymptoms(pod, sidecar);
      return list(
        `Container ${name} (${image}): ${state}`,
        symptoms.length > 0 ? symptoms : ['no problem found'],
      );
    }),
    list('Annotations:', hasSidecar ? simulateAdmission(pod, sidecars).warnings : []),
    list('Events, oldest first:', describeEvents(evidence)),
    list('Not checked:', gaps),
    ...sidecars.map(describeConfig),
  ];
  // Logs and events are untrusted, so control characters must not reach the terminal.
  return parts
    .filter(Boolean)
    .join('\n')
    .replace(/[^\P{Cc}\n\t]/gu, ' ');
}

/**
 * The operator's events include each change of heartbeat status. Injection failures are reported separately.
 */
function describeEvents({ events }: Evidence): string[] {
  return events
    .filter(({ type, reportingComponent }) => type === 'Warning' || reportingComponent === OPERATOR_NAME)
    .filter(({ reason }) => reason !== 'SidecarNotInjected')
    .map(
      ({ lastTimestamp, metadata, reason = '', message = '' }) =>
        `${lastTimestamp ?? metadata.creationTimestamp ?? ''} ${reason}: ${message}`,
    )
    .sort()
    .slice(-MAX_EVENTS);
}

function describeConfig({ secret, secretName }: SidecarEvidence): string {
  const key = SUSPENDED_CONFIG_KEY in { ...secret?.data } ? SUSPENDED_CONFIG_KEY : CONFIG_KEY;
  const config = secret?.data[key];
  const masked = config === undefined ? undefined : maskConfig(config);
  return masked
    ? `# ${key} in the Secret ${secretName}, without comments and credentials\n${masked.text}`
    : '';
}
