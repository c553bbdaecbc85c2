// What the kubelet reports of a sidecar's container.
import type * as models from '@kubernetes/client-node';
import { MINUTE } from '../../base/time.ts';
import type { Pod, Wire } from '../../kube/objects.ts';
import { lastMessageIn } from '../../telegraf/log.ts';

type ContainerStatus = Wire<models.V1ContainerStatus>;
type Exit = Wire<models.V1ContainerStateTerminated>;

/** The kubelet forgets a container's earlier exits once it has run for this long. */
export const BACKOFF_RESET_MS = 10 * MINUTE;
const MAX_ERROR = 400;
const PULL_FAILURES = [
  'ErrImagePull',
  'ImagePullBackOff',
  'ErrImageNeverPull',
  'InvalidImageName',
  'ImageInspectError',
  'RegistryUnavailable',
  'SignatureValidationFailed',
];
const SIGKILL_STATUS = 137;
/** The node restarted, or the runtime lost the container. These exits are not Telegraf failures. */
const LOST = ['Unknown', 'ContainerStatusUnknown'];

export interface Run {
  state: 'pending' | 'running' | 'down';
  restarts: number;
  /** When it last came back after an exit. */
  restartedAt?: number;
  /** Telegraf's last error message. */
  error?: string;
  /** Set while it is down after a failure that came soon after its start. */
  crash?: 'OutOfMemory' | 'Error';
  /** Why the kubelet cannot get its image. */
  pullError?: string;
}

const PENDING: Run = { state: 'pending', restarts: 0 };
const RUNNING: Run = { state: 'running', restarts: 0 };

export function exitsOf({ state, restarts }: Run): number {
  return state === 'down' ? restarts + 1 : restarts;
}

export function runOf({ status }: Pod, containerName: string): Run {
  const isSidecar = ({ name }: ContainerStatus): boolean => name === containerName;
  const container =
    status?.containerStatuses?.find(isSidecar) ?? status?.initContainerStatuses?.find(isSidecar);
  if (!container) return PENDING;
  const run = runOfContainer(container);
  const { reason = '', message = reason } = container.state?.waiting ?? {};
  return PULL_FAILURES.includes(reason) ? { ...run, crash: undefined, pullError: shortened(message) } : run;
}

function runOfContainer({ state = {}, lastState, restartCount: restarts }: ContainerStatus): Run {
  const exit = state.terminated ?? lastState?.terminated;
  // A native sidecar that is stopped because its Job is done exits with 0.
  if (restarts === 0 && (!exit || state.terminated?.exitCode === 0)) return state.running ? RUNNING : PENDING;
  return exit ? runAfterExit(state, restarts, exit) : { state: state.running ? 'running' : 'down', restarts };
}

function runAfterExit(
  { running, waiting }: Wire<models.V1ContainerState>,
  restarts: number,
  exit: Exit,
): Run {
  const error = exitMessage(exit);
  if (!running) return { state: 'down', restarts, error, crash: crashOf(exit, waiting?.reason) };
  const { startedAt } = running;
  return { state: 'running', restarts, restartedAt: startedAt ? Date.parse(startedAt) : undefined, error };
}

function crashOf(exit: Exit, waitingFor: string | undefined): Run['crash'] {
  if (LOST.includes(exit.reason ?? '')) return undefined;
  // A container that could not be started has 1970 for its start.
  const startedAt = Date.parse(exit.startedAt ?? '');
  const hasLasted = startedAt > 0 && Date.parse(exit.finishedAt ?? '') - startedAt >= BACKOFF_RESET_MS;
  if (hasLasted || (exit.exitCode === 0 && waitingFor !== 'CrashLoopBackOff')) return undefined;
  return exit.exitCode === SIGKILL_STATUS || `${exit.reason} ${exit.message}`.includes('OOM')
    ? 'OutOfMemory'
    : 'Error';
}

function exitMessage({ message, reason, exitCode }: Exit): string {
  // What Telegraf logged before it was killed is not the cause.
  if (reason === 'OOMKilled') return 'it ran out of memory (OOMKilled); raise `limits-memory`';
  return shortened(lastMessageIn(message) ?? `${reason ?? 'Exited'} with status ${exitCode}`);
}

/** Cut between words, as half a credential would escape masking. A copy, as a slice keeps the whole text alive. */
function shortened(text: string): string {
  return structuredClone(text.length > MAX_ERROR ? text.slice(0, MAX_ERROR).replace(/\s\S*$/, ' …') : text);
}
