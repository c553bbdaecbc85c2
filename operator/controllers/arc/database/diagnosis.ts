// Explains why an Arc pod is not ready, so that the user need not inspect it.
import type { V1ContainerStatus } from '@kubernetes/client-node';
import * as z from 'zod';
import type { ClusterState } from '../../../arc-client/index.ts';
import { Stalled, Waiting, type NotReady } from '../../../kube/conditions.ts';
import type { Pod, Wire } from '../../../kube/objects.ts';
import { DNS_WAIT } from './await-dns.ts';

const LICENCE_FIX =
  'Check the key in cluster.licenseSecretRef, and that Arc can reach enterprise.basekick.net.';
const IMAGE_REASONS = ['ErrImagePull', 'ImagePullBackOff', 'ErrImageNeverPull', 'InvalidImageName'];

const fatalLine = z.object({ level: z.literal('fatal'), message: z.string(), error: z.string().optional() });

export function diagnose(name: string, pod: Pod | undefined): NotReady {
  const container =
    pendingInit(pod) ?? pod?.status?.containerStatuses?.find((status) => status.name === 'arc');
  const isFailing = container && !container.ready && !pod?.metadata.deletionTimestamp;
  return (isFailing ? explainFailure(name, container) : undefined) ?? waitFor(name, pod);
}

function pendingInit(pod: Pod | undefined): Wire<V1ContainerStatus> | undefined {
  return pod?.status?.initContainerStatuses?.find(({ name, ready }) => name === DNS_WAIT && !ready);
}

function explainFailure(
  name: string,
  { image, state, lastState }: Wire<V1ContainerStatus>,
): NotReady | undefined {
  if (IMAGE_REASONS.includes(state?.waiting?.reason ?? '')) {
    return new Stalled(
      'ImageUnavailable',
      `Pod ${name} cannot pull ${image}. Check image and pod.imagePullSecrets.`,
    );
  }
  const ending = state?.terminated ?? lastState?.terminated;
  return ending && explainExit(name, ending);
}

function waitFor(name: string, pod: Pod | undefined): Waiting {
  if (!pod)
    return new Waiting(
      'Starting',
      `Pod ${name} does not exist yet. If that lasts, see the events of its StatefulSet.`,
    );
  if (pendingInit(pod)?.state?.running)
    return new Waiting('Starting', `Pod ${name} is waiting for its own name to appear in the cluster's DNS.`);
  const unscheduled = pod.status?.conditions?.find(({ reason }) => reason === 'Unschedulable');
  return unscheduled
    ? new Waiting('Unschedulable', `Pod ${name} has no node: ${unscheduled.message ?? 'see its events'}`)
    : new Waiting('Starting', `Pod ${name} is starting.`);
}

function explainExit(
  name: string,
  ending: { exitCode: number; reason?: string; message?: string },
): NotReady {
  if (ending.reason === 'OOMKilled') {
    return new Waiting('OutOfMemory', `Pod ${name} ran out of memory. Raise resources.limits.memory.`);
  }
  const fatal = lastFatalLine(ending.message ?? '');
  if (fatal === undefined)
    return new Waiting('Restarting', `Pod ${name} exited with code ${ending.exitCode}. See its log.`);
  return /license/i.test(fatal)
    ? new Stalled('LicenseInvalid', `Pod ${name} exits without a valid licence: ${fatal}. ${LICENCE_FIX}`)
    : new Stalled('CannotStart', `Pod ${name} exits: ${fatal}`);
}

/** Only that line is repeated, because the rest of the log can hold the bootstrap token. */
function lastFatalLine(log: string): string | undefined {
  const line = log.split('\n').findLast((text) => text.includes('"level":"fatal"'));
  try {
    const { message, error } = fatalLine.parse(JSON.parse(line ?? ''));
    return error ? `${message}: ${error}` : message;
  } catch {
    return undefined;
  }
}

/** Without a licence Arc can run standalone with green probes, each node a database of its own. */
export function requireClustered(
  { enabled, reason = 'it gives no reason', nodes }: ClusterState,
  desired: number,
): void {
  if (!enabled)
    throw new Stalled('LicenseInvalid', `Arc runs standalone, not as a cluster: ${reason}. ${LICENCE_FIX}`);
  if (nodes.length < desired)
    throw new Waiting('NodesJoining', `${nodes.length} of ${desired} nodes have joined the cluster.`);
}
