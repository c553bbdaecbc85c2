// Resources and waits for the tests of TelegrafCollector and LogPipeline.
import { API_VERSION, DEFAULT_NAMESPACE } from '../../operator/kube/names.ts';
import { ref } from './cluster.ts';

export const collector = (name: string, spec = {}) => ({
  apiVersion: API_VERSION,
  kind: 'TelegrafCollector',
  metadata: { name },
  spec,
});

export const logPipeline = (name: string, spec = {}) => ({ ...collector(name, spec), kind: 'LogPipeline' });

/** Names an object in the operator's namespace. */
export const own = (type, name: string) => ref(type, name, DEFAULT_NAMESPACE);

export const configDigest = (workload) =>
  workload.spec.template.metadata.annotations['telegraf-arc.dev/config-digest'];

/** Waits until the resource is not ready for this reason, and returns the message. */
export async function notReady(cluster, target, reason: string): Promise<string> {
  return (await cluster.waitForCondition(target, 'Ready', { status: 'False', reason })).condition.message;
}
