import type { ArcReference } from '../../crd/fields.ts';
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

/** Each has an ArcToken of its own. */
const ARC_USES = {
  history: { permission: 'write', subject: 'Their history', pick: ({ arc }: Deliveries) => arc },
  logs: { permission: 'read', subject: 'Reading logs', pick: ({ reading }: Deliveries) => reading?.logs },
  metrics: {
    permission: 'read',
    subject: 'Reading metrics',
    pick: ({ reading }: Deliveries) => reading?.metrics,
  },
} as const;

/**
 * Resolves the credentials for history, reading and notifications. Heartbeats must not wait for them, so a value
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

  async function resolveArc(
    purpose: keyof typeof ARC_USES,
    reference: ArcReference | undefined,
  ): Promise<ArcAccess | undefined> {
    if (!reference) return undefined;
    const { permission, subject, pick } = ARC_USES[purpose];
    const request = requestArcAccess(ctx, reference, { permissions: [permission], purpose });
    // If the request fails, the previous token has been revoked or belongs to another Arc.
    const access = await orPrevious<ArcAccess | undefined>(request, () => undefined);
    if (!access || access.token) return access;
    blocker ??= new Waiting(
      'WaitingForArc',
      `Heartbeats are received. ${subject} waits for Arc ${reference.name}.`,
    );
    // The token of an Arc that the spec no longer names is pruned, and so must not stay in use.
    const stored = await storedDeliveries(ctx, receiver);
    const last = stored && pick(stored);
    return last?.url === access.url ? last : undefined;
  }

  const { spec } = ctx.resource;
  const arc = await resolveArc('history', spec.arc);
  const reading = spec.reading && {
    logs: await resolveArc('logs', spec.reading.logs ?? spec.arc),
    metrics: await resolveArc('metrics', spec.reading.metrics ?? spec.arc),
  };
  return { deliveries: deliveries.parse({ arc, reading, notifications }), blocker };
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
