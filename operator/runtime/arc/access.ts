// How other kinds use an Arc. Every entry point checks the Arc's `spec.access` for the resource's namespace.
import type { ArcClient } from '../../arc-client/index.ts';
import { digest } from '../../base/digest.ts';
import { arcKind } from '../../crd/arc/kind.ts';
import { managedArcUrl, STORAGE_FAILING } from '../../crd/arc/names.ts';
import type { Permission } from '../../crd/arc/permissions.ts';
import type { Arc } from '../../crd/arc/schema.ts';
import { missingPermissions, selectsByLabel, type Grant } from '../../crd/arc/tenancy.ts';
import { arcToken, type ArcToken } from '../../crd/arc/token-schema.ts';
import { credentialIn, urlFor } from '../../crd/arc/token-secret.ts';
import type { ArcReference } from '../../crd/fields.ts';
import { isValid, parseResource } from '../../crd/kind.ts';
import { ignoring } from '../../kube/api-error.ts';
import { isReady, Stalled, Waiting } from '../../kube/conditions.ts';
import { childName } from '../../kube/names.ts';
import { keyOf, type ObjectName } from '../../kube/objects.ts';
import { namespaces, secrets } from '../../kube/types.ts';
import type { ReconcileContext } from '../reconcile-context.ts';
import { openConnection, readCa } from './connection.ts';

/** A day lets a slow or paused rollout pick up the new token. */
const CHILD_ROTATION = { rotateEvery: '30d', overlap: '1d' };

type ArcName = Pick<ArcReference, 'name' | 'namespace'>;

export interface AccessRequest {
  permissions: readonly Permission[];
  /** One word, for the name of the ArcToken. */
  purpose: string;
}

export interface ArcAccess {
  url: string;
  database: string;
  /** The CA certificate in PEM, if Arc's certificate is not signed by a public CA. */
  ca?: string;
  /** Undefined until Arc has issued it. */
  token: string | undefined;
}

export function targetOf(ctx: ReconcileContext, { name, namespace }: ArcName): Required<ObjectName> {
  return { namespace: namespace ?? ctx.resource.metadata.namespace ?? ctx.installation.namespace, name };
}

/** Throws `Waiting` while the Arc is missing or invalid. A change to the Arc requeues the resource. */
export async function requireArc(ctx: ReconcileContext, target: ObjectName): Promise<Arc> {
  const arc = await ctx.followResource(arcKind, target);
  if (!arc) throw new Waiting('ArcNotFound', `Arc ${keyOf(target)} does not exist yet.`);
  if (!isValid(arc)) throw new Waiting('ArcInvalid', `Arc ${keyOf(target)} has an invalid spec.`);
  return arc;
}

/** Throws `Stalled` unless the Arc grants these permissions to the namespace of the reconciled resource. */
export async function requirePermissions(
  ctx: ReconcileContext,
  arc: Arc,
  permissions: readonly Grant[],
): Promise<void> {
  const { namespace } = ctx.resource.metadata;
  if (namespace === undefined) return;
  const owner = selectsByLabel(arc) ? await ctx.client.get(namespaces, { name: namespace }) : undefined;
  const missing = missingPermissions(arc, { namespace, labels: owner?.metadata.labels }, permissions);
  if (missing.length === 0) return;
  throw new Stalled(
    'AccessDenied',
    `Arc ${keyOf(arc.metadata)} does not allow namespace ${namespace}: ${missing.join(', ')}. ` +
      "Its owner can grant that in the Arc's spec.access.",
  );
}

export function requireReady(arc: Arc): void {
  if (!isReady(arc)) throw new Waiting('ArcNotReady', `Arc ${keyOf(arc.metadata)} is not ready.`);
}

/** Accepts an Arc whose storage is failing, because deleting rows is how a full volume is freed. */
export function requireReachable(arc: Arc): void {
  const isFull = arc.status?.conditions?.some(
    ({ type, reason }) => type === 'Ready' && reason === STORAGE_FAILING,
  );
  if (!isFull) requireReady(arc);
}

/** For retention policies and continuous queries. It waits until the Arc can do that work. */
export async function connectAsAdmin(
  ctx: ReconcileContext,
  reference: ArcName,
  work: 'writes' | 'deletes',
): Promise<ArcClient> {
  const arc = await requireArc(ctx, targetOf(ctx, reference));
  await requirePermissions(ctx, arc, ['jobs']);
  (work === 'writes' ? requireReady : requireReachable)(arc);
  return (await openConnection(ctx, arc)).admin;
}

/**
 * For finalizers, which may remove only their own resource's objects. Undefined if the Arc is deleted or
 * terminating.
 */
export async function connectForCleanup(
  ctx: ReconcileContext,
  reference: ArcName,
): Promise<ArcClient | undefined> {
  // 403 means a namespace that the operator does not watch, so nothing was ever created there.
  const stored = await ctx.client.get(arcKind, targetOf(ctx, reference)).catch(ignoring(403));
  if (!stored || stored.metadata.deletionTimestamp) return undefined;
  const arc = parseResource(arcKind, stored);
  if (!isValid(arc)) throw new Waiting('ArcInvalid', `Arc ${keyOf(arc.metadata)} has an invalid spec.`);
  requireReachable(arc);
  return (await openConnection(ctx, arc)).admin;
}

/**
 * Requests a token for the reconciled resource through a child ArcToken, so `owns` must list `arcToken`. It
 * does not wait for Arc, which lets dependents start first. A new token triggers another reconcile.
 */
export async function requestArcAccess(
  ctx: ReconcileContext,
  reference: ArcReference,
  request: AccessRequest,
): Promise<ArcAccess> {
  const { database } = reference;
  const target = targetOf(ctx, reference);
  const child = buildChildToken(ctx.resource, { ...target, database }, request);
  const arc = await requireArc(ctx, target).catch((error: unknown) => {
    if (error instanceof Waiting) return undefined;
    throw error;
  });
  if (arc) await requirePermissions(ctx, arc, request.permissions);
  // Until the Arc exists, its namespace may not exist either. An existing ArcToken is kept while the Arc is
  // re-created.
  const hasChild = arc ?? (await ctx.client.get(arcToken, child.metadata).catch(ignoring(403)));
  if (!hasChild) return { url: managedArcUrl(target), database, token: undefined };

  await ctx.apply(child);
  const credential = credentialIn(await ctx.client.get(secrets, child.metadata));
  if (!arc)
    return {
      url: credential?.url ?? managedArcUrl(target),
      database,
      ca: credential?.ca,
      token: credential?.token,
    };
  const url = urlFor(arc, request.permissions);
  // A token goes only to the address that it was issued for.
  if (credential?.url === url) return { url, database, ca: credential.ca, token: credential.token };
  return { url, database, ca: await readCa(ctx, arc), token: undefined };
}

function buildChildToken(
  { kind, metadata }: ReconcileContext['resource'],
  arc: Required<ArcReference>,
  { permissions, purpose }: AccessRequest,
): ArcToken {
  // Owners of two kinds can share a name, and another Arc needs another token.
  const name = childName(metadata.name, `${purpose}-${digest([kind, keyOf(arc)], 6)}`);
  return {
    apiVersion: arcToken.apiVersion,
    kind: arcToken.kind,
    metadata: { namespace: metadata.namespace ?? arc.namespace, name },
    spec: { arc, permissions: [...permissions], ...CHILD_ROTATION },
  };
}
