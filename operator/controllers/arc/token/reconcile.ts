import type { ArcClient } from '../../../arc-client/index.ts';
import { durationMs } from '../../../base/duration.ts';
import { SECOND, timestamp } from '../../../base/time.ts';
import type { Arc } from '../../../crd/arc/schema.ts';
import type { ArcTokenSpec, ArcTokenStatus } from '../../../crd/arc/token-schema.ts';
import { buildTokenSecret, credentialIn, urlFor, type Credential } from '../../../crd/arc/token-secret.ts';
import { isOwnedBy, nameTaken } from '../../../kube/apply.ts';
import { Stalled } from '../../../kube/conditions.ts';
import { keyOf, type Secret } from '../../../kube/objects.ts';
import { secrets } from '../../../kube/types.ts';
import {
  connectForCleanup,
  requireArc,
  requireReady,
  requirePermissions,
  targetOf,
} from '../../../runtime/arc/access.ts';
import { openConnection, type Connection, type Connector } from '../../../runtime/arc/connection.ts';
import type { Caches } from '../../../runtime/caches.ts';
import type { ReconcileContext } from '../../../runtime/reconcile-context.ts';
import type { Reconciler } from '../../../runtime/reconciler.ts';
import { rewriteSecret } from '../rewrite-secret.ts';
import { issuedTokens, issuerOf, tokenName, type IssuedToken, type TokenLabel } from './label.ts';
import { isDue, planRetirement, ROTATE_ANNOTATION, settingsDigestOf, timesOf } from './plan.ts';

/** How far Arc's clock may be ahead of ours. */
const CLOCK_SKEW_MS = 30 * SECOND;

type TokenContext = ReconcileContext<ArcTokenSpec, ArcTokenStatus>;
type Current = TokenLabel & { value: string };

/** The token that the Secret now holds. */
interface Stored {
  current: Current;
  secret: Secret;
}

export function tokenReconciler(caches: Caches): Reconciler<ArcTokenSpec, ArcTokenStatus, Stored> {
  return {
    owns: [secrets],
    async apply(ctx) {
      // A grant can depend on the labels of the namespace.
      await ctx.follow(caches.namespaceLabels(), { name: ctx.resource.metadata.namespace ?? '' });
      return storeToken(ctx);
    },
    observe: report,
    finalize,
  };
}

async function storeToken(ctx: TokenContext): Promise<Stored> {
  const { metadata, spec } = ctx.resource;
  const secret = await readOwnSecret(ctx);
  const arc = await requireGrantingArc(ctx, secret);
  const connection = await openConnection(ctx, arc);

  const stored = await syncTokens(ctx, connection, credentialIn(secret));
  const current =
    stored && !isDue(ctx.resource, stored, Date.now()) ? stored : await issue(ctx, arc, connection.admin);
  const written = await rewriteSecret(
    ctx,
    secret,
    buildTokenSecret(metadata, {
      tokenName: tokenName(current),
      token: current.value,
      url: urlFor(arc, spec.permissions),
      database: spec.arc.database,
      ca: connection.ca,
    }),
  );
  if (stored && current !== stored) {
    ctx.event({
      type: 'Normal',
      reason: 'Rotated',
      message: `The previous token works for ${spec.overlap} more.`,
    });
  }
  return { current, secret: written };
}

/** Checked first, so that no token is issued that could not be stored. */
async function readOwnSecret({ client, resource }: TokenContext): Promise<Secret | undefined> {
  const secret = await client.get(secrets, resource.metadata);
  if (!secret || isOwnedBy(secret, resource)) return secret;
  throw nameTaken(secrets, secret);
}

/** When a grant is revoked, this deletes the Secret, and the Arc's reconcile revokes the tokens. */
async function requireGrantingArc(ctx: TokenContext, secret: Secret | undefined): Promise<Arc> {
  const { arc: reference, permissions } = ctx.resource.spec;
  const arc = await requireArc(ctx, targetOf(ctx, reference));
  await requirePermissions(ctx, arc, permissions).catch(async (error: unknown) => {
    if (secret && error instanceof Stalled) await withdraw(ctx, secret);
    throw error;
  });
  requireReady(arc);
  return arc;
}

async function withdraw(ctx: TokenContext, secret: Secret): Promise<void> {
  await ctx.client.delete(secrets, secret.metadata);
  ctx.status.set({
    tokenName: undefined,
    secretVersion: undefined,
    issueTime: undefined,
    nextRotationTime: undefined,
    expiryTime: undefined,
  });
}

async function listOwn(ctx: TokenContext, admin: ArcClient): Promise<IssuedToken[]> {
  return issuedTokens(await admin.tokens.list()).filter(({ holder }) => holder === ctx.resource.metadata.uid);
}

/**
 * Revokes tokens whose overlap has ended, and corrects the permissions of the rest. Returns the Secret's
 * token if it is valid.
 */
async function syncTokens(
  ctx: TokenContext,
  { admin, connect }: Connection,
  credential: Credential | undefined,
): Promise<Current | undefined> {
  const { permissions } = ctx.resource.spec;
  const tokens = await listOwn(ctx, admin);
  // Only a server that lists the token is shown its value: the reference may now lead to another.
  const named = tokens.find(({ name }) => name === credential?.tokenName);
  const isValid = named && credential && (await isIntact(named, credential.token, connect));

  const { finished, kept, nextAt } = planRetirement(
    ctx.resource,
    tokens,
    isValid ? named : undefined,
    Date.now(),
  );
  for (const { id } of finished) {
    await admin.tokens.delete(id);
  }
  for (const token of kept) {
    if (token.permissions.toSorted().join() === permissions.toSorted().join()) continue;
    await admin.tokens.update(token.id, { permissions });
  }
  ctx.requeueAfter(nextAt - Date.now());
  return isValid ? { ...named, value: credential.token } : undefined;
}

/** False if the Secret was edited, or the token was revoked or rotated in Arc by hand. */
async function isIntact(token: IssuedToken, value: string, connect: Connector): Promise<boolean> {
  // Arc refuses an expired token too, but replacing it for that reason would undo the expiry.
  if ((token.expiresAt ?? Infinity) <= Date.now() + CLOCK_SKEW_MS) return token.enabled;
  return /^[!-~]{1,256}$/.test(value) && (await connect(value).verify())?.id === token.id;
}

async function issue(ctx: TokenContext, arc: Arc, admin: ArcClient): Promise<Current> {
  const { metadata, spec } = ctx.resource;
  const label = {
    issuer: issuerOf(arc),
    holder: metadata.uid ?? '',
    issuedAt: Date.now(),
    settingsDigest: settingsDigestOf(ctx.resource),
  };
  const value = await admin.tokens.create({
    name: tokenName(label),
    description: keyOf(metadata),
    permissions: spec.permissions,
    expiresInMs: spec.expiresAfter === undefined ? undefined : durationMs(spec.expiresAfter),
  });
  return { ...label, value };
}

function report(ctx: TokenContext, { current, secret }: Stored): string {
  const { rotation, expiry } = timesOf(ctx.resource, current);
  const timeOf = (ms: number): string | undefined => (Number.isFinite(ms) ? timestamp(ms) : undefined);
  ctx.status.set({
    tokenName: tokenName(current),
    secretVersion: secret.metadata.resourceVersion,
    issueTime: timestamp(current.issuedAt),
    nextRotationTime: timeOf(rotation),
    expiryTime: timeOf(expiry),
  });
  if (expiry <= Date.now()) {
    const fix = `Set rotateEvery, or change the annotation ${ROTATE_ANNOTATION} for a new one.`;
    throw new Stalled('Expired', `The token expired at ${timestamp(expiry)}. ${fix}`);
  }
  ctx.requeueAfter(Math.min(rotation, expiry) - Date.now());
  return `Secret ${secret.metadata.name} holds a token for: ${ctx.resource.spec.permissions.join(', ')}.`;
}

/** If this cannot reach Arc, the Arc's reconcile revokes the tokens later. */
async function finalize(ctx: TokenContext): Promise<void> {
  const admin = await connectForCleanup(ctx, ctx.resource.spec.arc);
  if (!admin) return;
  for (const { id } of await listOwn(ctx, admin)) {
    await admin.tokens.delete(id);
  }
}
