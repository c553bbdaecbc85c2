// Why a sidecar that exists delivers no data.
import type * as models from '@kubernetes/client-node';
import { IDLE_DATA } from '../../injection/secret.ts';
import type { Pod, Wire } from '../../kube/objects.ts';
import { IDLE_INPUT } from '../../telegraf/compose.ts';
import { errorsIn } from '../../telegraf/log.ts';
import { CONFIG_KEY, imageFallbackAnnotation, suspendedAnnotation } from '../../telegraf/names.ts';
import { ARC_TOKEN, PENDING_TOKEN } from '../../telegraf/outputs/index.ts';
import { checkToml, describeTomlProblem } from '../../telegraf/toml/index.ts';
import type { SidecarEvidence } from './evidence.ts';

type ContainerStatus = Wire<models.V1ContainerStatus>;

const MAX_LOG_LINES = 5;

/** What to do about an error in the log. The first that matches wins. */
const ADVICE: [RegExp, string][] = [
  [/undefined but requested/, 'this image has no such plugin; check its spelling, or use a newer image'],
  [/but they were not used/, 'this image has no such option; check its spelling'],
  [/inputs\.prometheus.*connection refused/, 'nothing listens there; check `ports`'],
  [/inputs\.prometheus.*404/, 'check `path`'],
  [/inputs\.prometheus.*40[13]/, 'the application requires credentials; see the `scrape-` annotations'],
  [/inputs\.prometheus.*(?:x509|HTTPS)/, 'check `scheme` and the `scrape-tls-` annotations'],
  [/outputs\..*40[13]/, "the server refuses the class's credentials"],
  [
    /outputs\..*(?:refused|no such host|timeout|deadline)/,
    "the class's server cannot be reached from this pod",
  ],
];

export function statusOf({ status }: Pod, name: string): ContainerStatus | undefined {
  return [...(status?.containerStatuses ?? []), ...(status?.initContainerStatuses ?? [])].find(
    (each) => each.name === name,
  );
}

export function describeState({
  state = {},
  restartCount,
}: Pick<ContainerStatus, 'state' | 'restartCount'>): string {
  const restarts =
    restartCount > 0 ? `, restarted ${restartCount === 1 ? 'once' : `${restartCount} times`}` : '';
  if (state.running) return `running${restarts}`;
  if (state.terminated) return `ended with status ${state.terminated.exitCode}${restarts}`;
  return `${state.waiting?.reason ?? 'not started'}${restarts}`;
}

export function findSymptoms(pod: Pod, sidecar: SidecarEvidence): string[] {
  const status = statusOf(pod, sidecar.container.name);
  const fallbacks = [suspendedAnnotation, imageFallbackAnnotation].flatMap(
    (annotationOf) => pod.metadata.annotations?.[annotationOf(sidecar.container.name)] ?? [],
  );
  return [
    ...fallbacks,
    ...secretSymptoms(pod, sidecar),
    ...sidecar.missingSources.map(
      (source) => `${source} does not exist, so its variables are unset; create it, then re-create the pod`,
    ),
    ...(status
      ? stateSymptoms(status)
      : [`the kubelet has not started it; the pod is ${pod.status?.phase ?? 'Pending'}`]),
    ...describeErrors(sidecar.log ?? '').map((line) => `its log says: ${line}`),
  ];
}

function secretSymptoms(pod: Pod, { container, secret, secretName }: SidecarEvidence): string[] {
  if (!secret) return [];
  if (!secret.exists)
    return [
      `its Secret ${secretName} does not exist; check that the operator runs, and the namespace's quota`,
    ];
  const config = secret.data[CONFIG_KEY] ?? '';
  const problem = checkToml(config);
  const isPlaceholder = config === IDLE_DATA[CONFIG_KEY];
  const isSuspended = suspendedAnnotation(container.name) in { ...pod.metadata.annotations };
  return [
    secret.ownerUid !== pod.metadata.uid &&
      `its Secret ${secretName} belongs to something else, so it is not kept up to date; re-create the pod`,
    isPlaceholder &&
      !isSuspended &&
      'it runs a placeholder config that collects nothing, because its own could not be rendered',
    !isPlaceholder && config.includes(IDLE_INPUT) && 'it has no input; set `ports` or `inputs`',
    secret.data[ARC_TOKEN] === PENDING_TOKEN &&
      "Arc has not issued its token yet; see the status of the pod's class",
    problem && `Telegraf cannot read its config: ${describeTomlProblem(problem)}`,
  ].filter((symptom) => typeof symptom === 'string');
}

function stateSymptoms({ state = {}, lastState = {} }: ContainerStatus): string[] {
  const symptoms = state.waiting?.message ? [`it is waiting: ${state.waiting.message}`] : [];
  const exit = state.terminated ?? lastState.terminated;
  if (!exit?.exitCode) return symptoms;
  if (exit.reason === 'OOMKilled') return [...symptoms, 'it ran out of memory; raise `limits-memory`'];
  const error = describeErrors(exit.message ?? '').at(-1);
  return [...symptoms, `it last exited with status ${exit.exitCode}${error ? `: ${error}` : ''}`];
}

/** The last few distinct errors, each with the time at which it was last logged. */
function describeErrors(log: string): string[] {
  const latest = new Map<string, string>();
  for (const { time, message } of errorsIn(log)) {
    const advice = ADVICE.find(([pattern]) => pattern.test(message))?.[1];
    latest.delete(message);
    latest.set(message, [message, time && ` (at ${time})`, advice && `; ${advice}`].filter(Boolean).join(''));
  }
  return [...latest.values()].slice(-MAX_LOG_LINES);
}
