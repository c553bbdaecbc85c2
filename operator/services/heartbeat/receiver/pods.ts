// The fields of a pod that the receiver caches.
import { Interner } from '../../../base/interner.ts';
import { isLive, type Container, type Pod } from '../../../kube/objects.ts';
import { controllerOf, workloadOf } from '../../../kube/workload.ts';
import { lastMessageIn } from '../../../telegraf/log.ts';
import {
  INJECTED_LABEL,
  LOG_READER_CONTAINER,
  SECRET_NAME_LABEL,
  SIDECAR_CONTAINER,
  suspendedAnnotation,
} from '../../../telegraf/names.ts';
import { MAX_WORKLOAD } from '../fleet-api.ts';
import { sidecarSubject, withPodUid, workloadSubject } from '../tokens.ts';
import type { AgentInfo } from './agent.ts';
import { clean } from './message.ts';

const AGENT_LABEL = 'telegraf-arc.dev/agent';
const SECRET_ANNOTATION = 'telegraf-arc.dev/config-secret';
const SUSPENDED_ANNOTATION = suspendedAnnotation(SIDECAR_CONTAINER);
const MAX_SUSPENSION = 700;

/** No pod matches both. */
export const AGENT_SELECTORS = [`${INJECTED_LABEL}=true,!${AGENT_LABEL}`, AGENT_LABEL];

/** A container that is waiting for one of these reasons has not started yet, so no heartbeat is due. */
const STARTING = ['ContainerCreating', 'PodInitializing'];

type ContainerStatus = NonNullable<NonNullable<Pod['status']>['containerStatuses']>[number];
type ContainerState = NonNullable<ContainerStatus['state']>;

export interface AgentPod extends AgentInfo {
  image: string;
  /** The log reader sends the heartbeats, because the pod has no Telegraf. */
  isProgram: boolean;
  labels: Readonly<Record<string, string>>;
  /** When a Telegraf that does not watch its config read it. */
  configReadAt: string | undefined;
}

// Replicas have the same labels, image and owner, and one copy serves them all.
const texts = new Interner<string>();
const labelSets = new Interner<AgentPod['labels']>();

/** Undefined for a pod of which no heartbeat is expected. */
export function projectPod(pod: Pod): AgentPod | undefined {
  const { namespace = '', name, uid, labels: { [SECRET_NAME_LABEL]: secret, ...labels } = {} } = pod.metadata;
  const container = containerOf(pod);
  if (!container || !isExpected(pod, container)) return undefined;
  const { isDue, containerError, configReadAt } = conditionOf(container, statusOf(pod, container));
  const suspension = pod.metadata.annotations?.[SUSPENDED_ANNOTATION];
  return {
    namespace: texts.share(namespace),
    name,
    uid,
    identity: identityOf(pod),
    role: roleOf(labels[AGENT_LABEL]),
    workload: texts.share(clean(workloadOf(pod.metadata), MAX_WORKLOAD)),
    node: pod.spec?.nodeName && texts.share(pod.spec.nodeName),
    image: texts.share(container.image ?? ''),
    isProgram: container.name === LOG_READER_CONTAINER,
    labels: labelSets.share(labels),
    isDue,
    containerError,
    suspension: suspension && clean(suspension, MAX_SUSPENSION),
    configReadAt,
  };
}

/**
 * A pod that is being deleted has a successor, except in a DaemonSet. There it stays for as long as its node is
 * down, and a rollout must not hide that node's silence.
 */
function isExpected(pod: Pod, container: Container): boolean {
  if (isLive(pod)) return true;
  const isInDaemonSet = controllerOf(pod.metadata)?.kind === 'DaemonSet';
  return (
    isInDaemonSet && pod.status?.phase === 'Running' && statusOf(pod, container).state?.running !== undefined
  );
}

function conditionOf(
  container: Container,
  { state = {}, lastState = {} }: Partial<ContainerStatus>,
): Pick<AgentPod, 'isDue' | 'containerError' | 'configReadAt'> {
  const containerError = containerErrorOf(container, state, lastState);
  const configReadAt =
    watchesConfig(container) || container.name === LOG_READER_CONTAINER
      ? undefined
      : state.running?.startedAt;
  return { isDue: Boolean(containerError ?? state.running), containerError, configReadAt };
}

function containerOf({ metadata, spec }: Pod): Container | undefined {
  const all = [...(spec?.initContainers ?? []), ...(spec?.containers ?? [])];
  const named = (wanted: string): Container | undefined => all.find(({ name }) => name === wanted);
  const isLogs = metadata.labels?.[AGENT_LABEL] === 'logs';
  return named(SIDECAR_CONTAINER) ?? (isLogs ? named(LOG_READER_CONTAINER) : undefined);
}

function statusOf({ status }: Pod, container: Container): Partial<ContainerStatus> {
  const all = [...(status?.initContainerStatuses ?? []), ...(status?.containerStatuses ?? [])];
  return all.find(({ name }) => name === container.name) ?? {};
}

function roleOf(label: string | undefined): AgentInfo['role'] {
  if (label === undefined) return 'sidecar';
  return label === 'logs' ? 'logs' : 'collector';
}

function identityOf({ metadata: { namespace = '', uid = '', labels = {}, annotations = {} } }: Pod): string {
  return AGENT_LABEL in labels
    ? withPodUid(workloadSubject(namespace, annotations[SECRET_ANNOTATION] ?? ''), uid)
    : sidecarSubject(namespace, labels[SECRET_NAME_LABEL] ?? '');
}

function containerErrorOf(
  { name }: Container,
  state: ContainerState,
  lastState: ContainerState,
): string | undefined {
  if (state.running) return undefined;
  const program = name === LOG_READER_CONTAINER ? 'The log reader' : 'Telegraf';
  const ended = state.terminated ?? lastState.terminated;
  if (ended) {
    const cause = lastMessageIn(ended.message) ?? ended.reason;
    return clean(`${program} exited with code ${ended.exitCode}${cause ? ` (${cause})` : ''}.`);
  }
  const reason = state.waiting?.reason;
  return reason && !STARTING.includes(reason) ? clean(`${program} cannot start: ${reason}.`) : undefined;
}

function watchesConfig({ command = [], args = [] }: Container): boolean {
  return [...command, ...args].some((word) => word.includes('-watch-config'));
}
