import type { ApplyOptions } from '../../kube/apply.ts';
import { Waiting } from '../../kube/conditions.ts';
import type { Secret } from '../../kube/objects.ts';
import { secrets } from '../../kube/types.ts';
import type { ReconcileContext } from '../../runtime/reconcile-context.ts';

/**
 * Applies a Secret whose token was taken from `read`. Deleting such a Secret is how a leaked token
 * is revoked, so a reconcile that was in progress at that moment must not bring the token back.
 */
export async function rewriteSecret(
  ctx: ReconcileContext,
  read: Secret | undefined,
  desired: Secret,
  options?: ApplyOptions,
): Promise<Secret> {
  const written = await ctx.apply(desired, options);
  if (!read || written.metadata.uid === read.metadata.uid) return written;
  await ctx.client.delete(secrets, written.metadata);
  throw new Waiting(
    'Reissuing',
    `Secret ${desired.metadata.name} was deleted, so its token is being replaced.`,
  );
}
