// An Arc revokes the tokens that nothing entitles anybody to. A finalizer alone is not enough: a tenant
// can remove it, and it gives up on an Arc that is down.
import * as z from 'zod';
import { arcReference } from '../../api/fields.ts';
import type { Resource } from '../../api/kind.ts';
import { ignoring } from '../../kube/api-error.ts';
import { keyOf, nameOf } from '../../kube/objects.ts';
import type { Caches } from '../../runtime/caches.ts';
import type { Controller } from '../../runtime/controller.ts';
import type { ArcClient } from '../client/index.ts';
import type { Arc, ArcPass } from '../database/schema.ts';
import { permissionList } from '../permissions.ts';
import { missingRights, selectsByLabel } from '../tenancy.ts';
import { issuedTokens, issuerOf, type IssuedToken } from './label.ts';
import { arcToken } from './schema.ts';

/** Enough of a spec to tell where it points, so that a mistake elsewhere in it revokes nothing. */
const pointer = z.object({ arc: arcReference.pick({ name: true, namespace: true }) });

/** A sweep follows the holders of the tokens that it sees, so each new token needs one. */
export function sweepAfterIssue(caches: Caches, arcs: Controller): void {
  caches.resources(arcToken).onChange(({ current, previous }) => {
    const key = arcKeyOf(current ?? previous);
    if (key && current?.status?.tokenName !== previous?.status?.tokenName) arcs.requeue(key);
  });
}

export async function sweepTokens(pass: ArcPass, caches: Caches, admin: ArcClient): Promise<void> {
  const issuer = issuerOf(pass.resource);
  for (const token of issuedTokens(await admin.tokens.list())) {
    if (token.issuer !== issuer) continue;
    if ((await isWanted(pass, caches, token)) && (await isAllowed(pass, caches, token))) continue;
    pass.requireLeadership();
    await admin.tokens.delete(token.id);
    const message = `Revoked a token of ArcToken ${token.description}, which is gone or no longer allowed.`;
    pass.event({ type: 'Normal', reason: 'TokenRevoked', message });
  }
}

async function isWanted(pass: ArcPass, caches: Caches, token: IssuedToken): Promise<boolean> {
  const holder = nameOf(token.description);
  if (!holder.namespace || !holder.name) return false;
  if (holds(await pass.follow(caches.resources(arcToken), holder), token, pass.resource)) return true;
  // The cache can lag behind a token that has just been issued.
  return holds(await pass.client.get(arcToken, holder).catch(ignoring(403)), token, pass.resource);
}

function holds(resource: Resource | undefined, token: IssuedToken, arc: Arc): boolean {
  return resource?.metadata.uid === token.holder && arcKeyOf(resource) === keyOf(arc.metadata);
}

function arcKeyOf(resource: Resource | undefined): string | undefined {
  const reference = pointer.safeParse(resource?.spec).data?.arc;
  return reference && keyOf({ namespace: resource?.metadata.namespace, ...reference });
}

async function isAllowed(pass: ArcPass, caches: Caches, token: IssuedToken): Promise<boolean> {
  const { namespace = '' } = nameOf(token.description);
  const labels = selectsByLabel(pass.resource)
    ? await pass.follow(caches.namespaceLabels(), { name: namespace })
    : {};
  const permissions = permissionList.safeParse(token.permissions).data ?? ['admin'];
  return missingRights(pass.resource, { namespace, labels }, permissions).length === 0;
}
