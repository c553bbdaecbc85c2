import { requestArcAccess } from '../arc/access.ts';
import { NotReady, Stalled, Waiting } from '../kube/conditions.ts';
import { secretValue } from '../kube/objects.ts';
import { secrets } from '../kube/types.ts';
import type { Pass } from '../runtime/pass.ts';
import { deliveries, DELIVERIES_FILE, type Deliveries, type Destination } from './deliveries.ts';
import type { Receiver } from './manifests.ts';
import { receiverName } from './names.ts';
import type { CollectorSpec, CollectorStatus } from './schema.ts';
import { signingSecretFor } from './tokens.ts';

export type CollectorPass = Pass<CollectorSpec, CollectorStatus>;

/**
 * Collects the credentials of history and notifications. Heartbeats wait for neither, so what cannot be
 * had keeps its last value, and comes back as an obstacle for the end of the pass.
 */
export async function gatherDeliveries(
  pass: CollectorPass,
  receiver: Receiver,
): Promise<{ deliveries: Deliveries; obstacle?: NotReady }> {
  let obstacle: NotReady | undefined;
  async function orLast<T>(attempt: Promise<T>, pick: (last: Deliveries) => T): Promise<T | undefined> {
    try {
      return await attempt;
    } catch (error) {
      if (!(error instanceof NotReady)) throw error;
      obstacle ??= error;
      const last = await lastDeliveries(pass, receiver);
      return last && pick(last);
    }
  }

  const notifications: Destination[] = [];
  for (const wanted of pass.resource.spec.notifications ?? []) {
    const destination = await orLast<Destination | undefined>(
      readDestination(pass, receiver, wanted),
      (last) => last.notifications.find(({ name }) => name === wanted.name),
    );
    if (destination) notifications.push(destination);
  }
  const arc = await orLast(readArc(pass), (last) => last.arc);
  return { deliveries: deliveries.parse({ arc, notifications }), obstacle };
}

async function lastDeliveries(
  { client }: CollectorPass,
  { collector, namespace }: Receiver,
): Promise<Deliveries | undefined> {
  const secret = await client.get(secrets, { namespace, name: receiverName(collector.metadata.name) });
  try {
    return deliveries.parse(JSON.parse(secretValue(secret, DELIVERIES_FILE) ?? ''));
  } catch {
    return undefined;
  }
}

async function readArc(pass: CollectorPass): Promise<Deliveries['arc']> {
  const reference = pass.resource.spec.arc;
  if (!reference) return undefined;
  const { token, ...access } = await requestArcAccess(pass, reference, {
    permissions: ['write'],
    purpose: 'history',
  });
  if (token) return { ...access, token };
  throw new Waiting(
    'WaitingForArc',
    `Heartbeats are received. Their history waits for Arc ${reference.name}.`,
  );
}

async function readDestination(
  pass: CollectorPass,
  { namespace, key }: Receiver,
  {
    name,
    url,
    urlSecretRef,
    signingSecretRef,
    statuses,
  }: NonNullable<CollectorSpec['notifications']>[number],
): Promise<Destination> {
  const read = async (reference: typeof urlSecretRef): Promise<string | undefined> =>
    reference && (await pass.readSecret({ ...reference, namespace })).trim();
  const address = URL.parse(url ?? (await read(urlSecretRef)) ?? '');
  if (!address || !['http:', 'https:'].includes(address.protocol)) {
    throw new Stalled(
      'InvalidUrl',
      `The Secret of notification ${name} must hold a URL that starts with https://.`,
    );
  }
  const signingSecret = (await read(signingSecretRef)) ?? signingSecretFor(key, name);
  if (signingSecret === '')
    throw new Stalled('EmptySecret', `The signing secret of notification ${name} is empty.`);
  return { name, url: address.href, signingSecret, statuses };
}
