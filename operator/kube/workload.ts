import type { Metadata } from './objects.ts';

type Owner = NonNullable<Metadata['ownerReferences']>[number];

export function controllerOf({ ownerReferences }: Partial<Metadata>): Owner | undefined {
  return ownerReferences?.find(({ controller }) => controller);
}

/**
 * `Kind/name`. It is derived from the pod alone, so it needs no RBAC permission on the owners. It is
 * untrusted text.
 */
export function workloadOf(pod: Metadata): string {
  const owner = controllerOf(pod);
  if (!owner) return `Pod/${pod.name}`;
  const hash = `-${pod.labels?.['pod-template-hash'] ?? ''}`;
  if (owner.kind === 'ReplicaSet' && owner.name.endsWith(hash)) {
    return `Deployment/${owner.name.slice(0, -hash.length)}`;
  }
  // A CronJob names each Job after the minute that it is scheduled for.
  const cronJob = owner.kind === 'Job' && /^(.+)-\d{8}$/.exec(owner.name)?.[1];
  return cronJob ? `CronJob/${cronJob}` : `${owner.kind}/${owner.name}`;
}
