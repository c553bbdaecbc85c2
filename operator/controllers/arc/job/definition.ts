import { isDeepStrictEqual } from 'node:util';
import type { ArcClient, Definitions, Stored } from '../../../arc-client/index.ts';
import { SECOND } from '../../../base/time.ts';
import { definitionPrefix, nodeOf } from '../../../crd/arc/names.ts';
import type { ArcReference } from '../../../crd/fields.ts';
import { NotReady, Stalled } from '../../../kube/conditions.ts';
import { connectAsAdmin, connectForCleanup, requireArc, targetOf } from '../../../runtime/arc/access.ts';
import type { ReconcileContext } from '../../../runtime/reconcile-context.ts';

/**
 * How long a reconcile waits for a run. A longer run continues in Arc, and later reconciles find it in the
 * history.
 */
export const TIMEOUT_MS = 20 * SECOND;

type JobContext = ReconcileContext<{ arc: ArcReference }, { scheduler: string }>;
type JobKind = 'retention' | 'continuousQueries';

/** A licensed Arc runs every definition that it stores, so the definition is deleted when the grant is revoked. */
export async function connectForJob(ctx: JobContext, kind: JobKind): Promise<ArcClient> {
  try {
    return await connectAsAdmin(ctx, ctx.resource.spec.arc, kind === 'retention' ? 'deletes' : 'writes');
  } catch (error) {
    if (error instanceof NotReady && error.reason === 'AccessDenied') await withdrawDefinition(ctx, kind);
    throw error;
  }
}

/** Definitions stay on the first writer of a cluster, and only the writer that leads Raft runs its own. */
export async function requirePrimaryWriter(ctx: JobContext, admin: ArcClient): Promise<void> {
  const { metadata, spec } = await requireArc(ctx, targetOf(ctx, ctx.resource.spec.arc));
  if (!spec.cluster || (await admin.isPrimaryWriter())) return;
  const { pod } = nodeOf(metadata, 'writer');
  throw new Stalled(
    'NotPrimaryWriter',
    `Arc runs this only while pod ${pod} is its Raft leader, and it is not. ` +
      `Delete the leader's pod, which GET /api/v1/cluster names, until ${pod} is elected.`,
  );
}

/** What Arc calls the resource. The namespace in it keeps tenants from each other's definitions. */
export function definitionName({ resource }: ReconcileContext): string {
  return definitionPrefix(resource.metadata.namespace ?? '') + resource.metadata.name;
}

/** Creates the definition, or repairs one that differs. Returns its id. */
export async function ensureDefinition<Definition extends { name: string }>(
  ctx: ReconcileContext,
  definitions: Definitions<Definition>,
  desired: Definition,
  stored: readonly Stored<Definition>[],
): Promise<number> {
  const found = stored.find(({ name }) => name === desired.name);
  const fields = Object.keys(desired) as (keyof Definition)[];
  if (found && fields.every((field) => isDeepStrictEqual(found[field], desired[field]))) return found.id;
  return (await (found ? definitions.replace(found.id, desired) : definitions.create(desired))).id;
}

export async function removeDefinition(ctx: JobContext, kind: JobKind): Promise<void> {
  // Set before the definition is made. A resource that never got so far has nothing to wait for.
  if (!ctx.status.current.scheduler) return;
  const definitions = (await connectForCleanup(ctx, ctx.resource.spec.arc))?.[kind];
  const found = (await definitions?.list())?.find(({ name }) => name === definitionName(ctx));
  if (found) await definitions?.delete(found.id);
}

/** For a resource that stays, but may not run. */
export async function withdrawDefinition(ctx: JobContext, kind: JobKind): Promise<void> {
  if (!ctx.status.current.scheduler) return;
  await removeDefinition(ctx, kind);
  ctx.status.set({ scheduler: undefined });
  // The next reconcile prunes the objects that depended on the definition.
  ctx.requeueAfter(0);
}

/** By our own clock. A slow reply can make it seem earlier than it was, but never later. */
export async function startOfArc(arc: ArcClient): Promise<number> {
  const now = Date.now();
  return now - (await arc.health()).uptimeSeconds * SECOND;
}
