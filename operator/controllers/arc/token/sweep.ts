// An Arc revokes tokens whose ArcToken is gone or no longer allowed. A finalizer is not enough: a tenant
// can remove it, and it gives up on an Arc that is down.
import * as z from 'zod';
import type { ArcClient } from '../../../arc-client/index.ts';
import { permissionList } from '../../../crd/arc/permissions.ts';
import type { Arc } from '../../../crd/arc/schema.ts';
import { missingPermissions, selectsByLabel } from '../../../crd/arc/tenancy.ts';
import { arcToken } from '../../../crd/arc/token-schema.ts';
import { arcReference } from '../../../crd/fields.ts';
import type { Resource } from '../../../crd/kind.ts';
import { ignoring } from '../../../kube/api-error.ts';
import { keyOf, nameOf } from '../../../kube/objects.ts';
import type { Caches } from '../../../runtime/caches.ts';
import type { Controller } from '../../../runtime/controller.ts';
import type { ArcContext } from '../database/context.ts';
import { issuedTokens, issuerOf, type IssuedToken } from './label.ts';

/** Enough of a spec to tell where it points, so that a mistake elsewhere in it revokes nothing. */
const arcTarget = z.object({ arc: arcReference.pick({ name: true, namespace: true }) });

/** A sweep watches the ArcTokens of the tokens that it finds, so each new token needs a new sweep. */
export function sweepAfterIssue(caches: Caches, arcs: Controller): void {
  caches.resources(arcToken).onChange(({ current, previous }) => {
    const key = arcKeyOf(current ?? previous);
    if (key && current?.status?.tokenName !== previous?.status?.tokenName) arcs.requeue(key);
  });
}

export async function sweepTokens(ctx: ArcContext, caches: Caches, admin: ArcClient): Promise<void> {
  const issuer = issuerOf(ctx.resource);
  for (const token of issuedTokens(await admin.tokens.list())) {
    if (token.issuer !== issuer) continue;
    if ((await hasOwner(ctx, caches, token)) && (await isAllowed(ctx, caches, token))) continue;
    await admin.tokens.delete(token.id);
    const message = `Revoked a token of ArcToken ${token.description}, which is gone or no longer allowed.`;
    ctx.event({ type: 'Normal', reason: 'TokenRevoked', message });
  }
}

async function hasOwner(ctx: ArcContext, caches: Caches, token: IssuedToken): Promise<boolean> {
  const holder = nameOf(token.description);
  if (!holder.namespace || !holder.name) return false;
  if (holds(await ctx.follow(caches.resources(arcToken), holder), token, ctx.resource)) return true;
  // The cache can lag behind a token that has just been issued.
  return holds(await ctx.client.get(arcToken, holder).catch(ignoring(403)), token, ctx.resource);
}

function holds(resource: Resource | undefined, token: IssuedToken, arc: Arc): boolean {
  return resource?.metadata.uid === token.holder && arcKeyOf(resource) === keyOf(arc.metadata);
}

function arcKeyOf(resource: Resource | undefined): string | undefined {
  const reference = arcTarget.safeParse(resource?.spec).data?.arc;
  return reference && keyOf({ namespace: resource?.metadata.namespace, ...reference });
}

async function isAllowed(ctx: ArcContext, caches: Caches, token: IssuedToken): Promise<boolean> {
  const { namespace = '' } = nameOf(token.description);
  const labels = selectsByLabel(ctx.resource)
    ? await ctx.follow(caches.namespaceLabels(), { name: namespace })
    : {};
  const permissions = permissionList.safeParse(token.permissions).data ?? ['admin'];
  return missingPermissions(ctx.resource, { namespace, labels }, permissions).length === 0;
}
