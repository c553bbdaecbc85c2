// Finds out why an endpoint of a monitor has no targets.
import type { KubeClient } from '../../../kube/client.ts';
import { isLive, keyOf, type KubeObject, type Pod } from '../../../kube/objects.ts';
import type { LabelSelector } from '../../../kube/selectors.ts';
import { pods, services, type ResourceType } from '../../../kube/types.ts';
import { INJECTED_LABEL } from '../../../telegraf/names.ts';
import type { Endpoint } from './monitor-schema.ts';
import type { Monitor } from './monitor.ts';
import { SCRAPE_ANYWAY_ANNOTATION } from './relabel.ts';

export async function explainNoTargets(
  client: KubeClient,
  monitor: Monitor,
  endpoint: Endpoint,
): Promise<string> {
  const { role, spec, namespaces } = monitor;
  const where = namespaces ? `in ${namespaces.join(', ')}` : 'in any namespace';
  if (role === 'pod') {
    const selected = (await sample(client, pods, namespaces, spec.selector)).filter(isLive);
    if (selected.length === 0) return `No running pod ${where} matches spec.selector.`;
    const ports = selected.flatMap(
      ({ spec: pod }) => pod?.containers.flatMap((each) => each.ports ?? []) ?? [],
    );
    return explainPort(endpoint, 'pod', ports) ?? explainPods(selected);
  }

  const selected = await sample(client, services, namespaces, spec.selector);
  const [first] = selected;
  if (!first)
    return `No Service ${where} matches spec.selector, which selects the labels of Services, not of pods.`;
  const ports = selected.flatMap((service) => service.spec?.ports ?? []);
  return (
    explainPort(endpoint, 'Service', ports) ?? explainService(client, first.metadata, first.spec?.selector)
  );
}

async function explainService(
  client: KubeClient,
  service: KubeObject['metadata'],
  matchLabels: Record<string, string> | undefined,
): Promise<string> {
  const behind = matchLabels ? await sample(client, pods, [service.namespace], { matchLabels }) : [];
  const running = behind.filter(isLive);
  return running.length > 0 ? explainPods(running) : `Service ${keyOf(service)} selects no running pod.`;
}

function explainPort({ port }: Endpoint, kind: string, ports: { name?: string }[]): string | undefined {
  const names = [...new Set(ports.flatMap(({ name }) => name ?? []))].sort();
  if (port === undefined || names.includes(port)) return undefined;
  return `No selected ${kind} has a port named "${port}". The names are: ${names.join(', ') || 'none'}.`;
}

function explainPods(selected: Pod[]): string {
  const isLeftToSidecar = ({ metadata }: Pod): boolean =>
    metadata.labels?.[INJECTED_LABEL] === 'true' &&
    metadata.annotations?.[SCRAPE_ANYWAY_ANNOTATION] !== 'true';
  if (selected.every(isLeftToSidecar)) {
    const fix = `If the sidecar does not scrape this port, annotate them with ${SCRAPE_ANYWAY_ANNOTATION}: "true".`;
    return `Its pods have a Telegraf sidecar, and would be stored twice. ${fix}`;
  }
  if (selected.every(({ status }) => !status?.podIP)) return 'Its pods have no IP address yet.';
  return 'No container declares that port, or the relabelings drop every target.';
}

/** One page of each namespace is enough to name a cause. */
async function sample<T extends KubeObject>(
  client: KubeClient,
  type: ResourceType<T>,
  namespaces: readonly (string | undefined)[] = [undefined],
  selector: LabelSelector = {},
): Promise<T[]> {
  const found: T[] = [];
  for (const namespace of namespaces) {
    for await (const { items } of client.pages(type, { namespace, labelSelector: format(selector) })) {
      found.push(...items);
      break;
    }
  }
  return found;
}

function format({ matchLabels = {}, matchExpressions = [] }: LabelSelector): string {
  const expressions = matchExpressions.map(({ key, operator, values = [] }) => {
    if (operator === 'Exists') return key;
    return operator === 'DoesNotExist' ? `!${key}` : `${key} ${operator.toLowerCase()} (${values.join()})`;
  });
  return [...Object.entries(matchLabels).map((label) => label.join('=')), ...expressions].join();
}
