import { NotReady, Stalled, Waiting } from '../../kube/conditions.ts';
import { secretValue } from '../../kube/objects.ts';
import { secrets } from '../../kube/types.ts';
import { requestArcAccess, type ArcAccess } from '../../runtime/arc/access.ts';
import type { ReconcileContext } from '../../runtime/reconcile-context.ts';
import {
  deliveries,
  DELIVERIES_FILE,
  type Deliveries,
  type Destination,
} from '../../services/heartbeat/deliveries.ts';
import { receiverName } from '../../services/heartbeat/names.ts';
import type { CollectorSpec, CollectorStatus } from '../../services/heartbeat/schema.ts';
import { signingSecretFor } from '../../services/heartbeat/tokens.ts';
import type { Receiver } from './manifests.ts';

export type CollectorContext = ReconcileContext<CollectorSpec, CollectorStatus>;

/**
 * Resolves the credentials for history and notifications. Heartbeats must not wait for either, so a value
 * that is unavailable keeps its previous one, and the cause is returned as `blocker`.
 */
export async function resolveDeliveries(
  ctx: CollectorContext,
  receiver: Receiver,
): Promise<{ deliveries: Deliveries; blocker?: NotReady }> {
  let blocker: NotReady | undefined;
  async function orPrevious<T>(attempt: Promise<T>, pick: (last: Deliveries) => T): Promise<T | undefined> {
    try {
      return await attempt;
    } catch (error) {
      if (!(error instanceof NotReady)) throw error;
      blocker ??= error;
      const last = await storedDeliveries(ctx, receiver);
      return last && pick(last);
    }
  }

  const notifications: Destination[] = [];
  for (const desired of ctx.resource.spec.notifications ?? []) {
    const destination = await orPrevious<Destination | undefined>(
      readDestination(ctx, receiver, desired),
      (last) => last.notifications.find(({ name }) => name === desired.name),
    );
    if (destination) notifications.push(destination);
  }
  const access = await orPrevious(requestHistoryAccess(ctx), (last) => last.arc);
  let arc = access;
  if (access && !access.token) {
    const message = `Heartbeats are received. Their history waits for Arc ${ctx.resource.spec.arc?.name ?? ''}.`;
    blocker ??= new Waiting('WaitingForArc', message);
    // The token of an Arc that the spec no longer names is pruned, and so must not stay in use.
    const last = (await storedDeliveries(ctx, receiver))?.arc;
    arc = last?.url === access.url ? last : undefined;
  }
  return { deliveries: deliveries.parse({ arc, notifications }), blocker };
}

async function storedDeliveries(
  { client }: CollectorContext,
  { collector, namespace }: Receiver,
): Promise<Deliveries | undefined> {
  const secret = await client.get(secrets, { namespace, name: receiverName(collector.metadata.name) });
  try {
    return deliveries.parse(JSON.parse(secretValue(secret, DELIVERIES_FILE) ?? ''));
  } catch {
    return undefined;
  }
}

async function requestHistoryAccess(ctx: CollectorContext): Promise<ArcAccess | undefined> {
  const { arc } = ctx.resource.spec;
  return arc && requestArcAccess(ctx, arc, { permissions: ['write'], purpose: 'history' });
}

async function readDestination(
  ctx: CollectorContext,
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
    reference && (await ctx.readSecret({ ...reference, namespace })).trim();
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
