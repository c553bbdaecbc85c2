import { digest } from '../../base/digest.ts';
import { API_GROUP } from '../../kube/names.ts';
import type { Container, PodSpec } from '../../kube/objects.ts';
import type { Composed } from '../../telegraf/compose.ts';
import { CONFIG_KEY, CONFIG_PATH, SECRETS_PATH } from '../../telegraf/names.ts';
import { buildPodTemplate, RESTRICTED_CONTAINER, type PodTemplate } from '../pod.ts';
import { hasTelegraf, listenerOf, podLabels, type AgentPlan, type Listener, type Port } from './plan.ts';
import type { Program } from './program.ts';

export const CONFIG_DIGEST_ANNOTATION = `${API_GROUP}/config-digest`;
/** `telegraf` in the official image, which names no user itself. */
const TELEGRAF_USER = 999;
/** Long enough for a full buffer to reach a slow Arc. */
const GRACE_SECONDS = 60;
/** Services keep sending to a pod for a moment after it is told to stop. */
export const DRAIN_SECONDS = 5;

export interface Launch extends Pick<Composed, 'data' | 'flags'> {
  /** Keeps the pods from being scheduled, until Arc has issued their token. */
  isGated: boolean;
}

export function fieldVariable(name: string, fieldPath: string): NonNullable<Container['env']>[number] {
  return { name, valueFrom: { fieldRef: { fieldPath } } };
}

/** The pods roll when the config changes. Rotated secrets reach them as files, without a restart. */
export function buildAgentPod(plan: AgentPlan, { data, flags, isGated }: Launch): PodTemplate {
  const { name, overrides, podSpec, program } = plan;
  const annotations = {
    [`${API_GROUP}/config-secret`]: name,
    [CONFIG_DIGEST_ANNOTATION]: digest([
      data[CONFIG_KEY],
      ...(program ? [data[program.settingsKey]] : []),
      plan.restartOn,
    ]),
  };
  const spec: PodSpec = {
    serviceAccountName: name,
    automountServiceAccountToken: Boolean(plan.clusterRoles?.length),
    terminationGracePeriodSeconds: GRACE_SECONDS,
    schedulingGates: isGated ? [{ name: `${API_GROUP}/arc-token` }] : undefined,
    ...schedulingOf(plan),
    ...podSpec,
    // Telegraf comes first, because the first container gets the user's variables.
    containers: [
      ...(hasTelegraf(plan) ? [buildContainer(plan, flags)] : []),
      ...(program ? [buildProgramContainer(plan, program)] : []),
    ],
    volumes: [...volumesOf(plan), ...(podSpec?.volumes ?? [])],
  };
  const nodeSelector = { 'kubernetes.io/os': 'linux', ...overrides?.nodeSelector };
  return buildPodTemplate(
    { labels: podLabels(plan), annotations, spec },
    { ...overrides, nodeSelector, ...pullSecretsOf(plan) },
  );
}

function volumesOf(plan: AgentPlan): NonNullable<PodSpec['volumes']> {
  const secrets = { name: 'secrets', secret: { secretName: plan.name } };
  const config = { secretName: plan.name, items: [{ key: CONFIG_KEY, path: CONFIG_KEY }] };
  return hasTelegraf(plan)
    ? [{ name: 'config', secret: config }, secrets, { name: 'tmp', emptyDir: {} }]
    : [secrets];
}

function pullSecretsOf({ program, overrides }: AgentPlan): { imagePullSecrets?: { name: string }[] } {
  if (!program?.pullSecrets.length) return {};
  const names = new Set([
    ...(overrides?.imagePullSecrets ?? []).map(({ name }) => name),
    ...program.pullSecrets,
  ]);
  return { imagePullSecrets: [...names].map((name) => ({ name })) };
}

function podVariables(): NonNullable<Container['env']> {
  return [
    fieldVariable('PODNAME', 'metadata.name'),
    fieldVariable('PODUID', 'metadata.uid'),
    fieldVariable('NAMESPACE', 'metadata.namespace'),
    fieldVariable('NODENAME', 'spec.nodeName'),
  ];
}

function buildProgramContainer(plan: AgentPlan, { image, pullPolicy, container }: Program): Container {
  return {
    ...container,
    image,
    imagePullPolicy: pullPolicy,
    env: podVariables(),
    resources: container.resources ?? (plan.resources as Container['resources']),
    securityContext: securityOf({ ...plan, container }),
    terminationMessagePolicy: 'FallbackToLogsOnError',
    volumeMounts: [
      { name: 'secrets', mountPath: SECRETS_PATH, readOnly: true },
      ...(container.volumeMounts ?? []),
    ],
  };
}

function schedulingOf({ shape, selector }: AgentPlan): Partial<PodSpec> {
  if (shape === 'single') return {};
  if (shape === 'everyNode') return { tolerations: [{ operator: 'Exists' }] };
  const spread = { maxSkew: 1, topologyKey: 'kubernetes.io/hostname', whenUnsatisfiable: 'ScheduleAnyway' };
  return { topologySpreadConstraints: [{ ...spread, labelSelector: { matchLabels: selector } }] };
}

function buildContainer(plan: AgentPlan, flags: readonly string[]): Container {
  const { command, lifecycle, env = [], volumeMounts = [] } = plan.container ?? {};
  const listener = listenerOf(plan);
  return {
    name: 'telegraf',
    image: plan.image,
    command,
    args: ['--config', `${CONFIG_PATH}/${CONFIG_KEY}`, ...flags],
    env: [...podVariables(), ...env],
    resources: plan.resources as Container['resources'],
    securityContext: securityOf(plan),
    terminationMessagePolicy: 'FallbackToLogsOnError',
    volumeMounts: [
      { name: 'config', mountPath: CONFIG_PATH, readOnly: true },
      { name: 'secrets', mountPath: SECRETS_PATH, readOnly: true },
      { name: 'tmp', mountPath: '/tmp' },
      ...volumeMounts,
    ],
    ...(listener && listening(listener, plan)),
    ...(lifecycle && { lifecycle }),
  };
}

/** OpenShift assigns a user, except under the security context constraints that admit a host mount. */
function securityOf({ shape, isOpenShift, container }: AgentPlan): Container['securityContext'] {
  const usesHost = shape === 'everyNode';
  return {
    ...RESTRICTED_CONTAINER,
    runAsUser: isOpenShift && !usesHost ? undefined : TELEGRAF_USER,
    // SELinux keeps an ordinary container from reading the host's files.
    seLinuxOptions: usesHost ? { type: 'spc_t' } : undefined,
    ...container?.securityContext,
  };
}

export function containerPorts(ports: readonly Port[]): Container['ports'] {
  return ports.map(({ name, port, protocol }) => ({ name, containerPort: port, protocol }));
}

export function stopDelay(seconds: number): Container['lifecycle'] {
  return { preStop: { exec: { command: ['sleep', String(seconds)] } } };
}

/** A program beside Telegraf opens the ports itself. */
function listening({ ports, probe }: Listener, { program }: AgentPlan): Partial<Container> {
  return {
    ports: program ? undefined : containerPorts(ports),
    readinessProbe: { tcpSocket: { port: probe }, initialDelaySeconds: 3, periodSeconds: 5 },
    lifecycle: stopDelay(DRAIN_SECONDS),
  };
}
