import { durationMs } from '../../base/duration.ts';
import { SECOND, timestamp } from '../../base/time.ts';
import { isOwnedBy, nameTaken } from '../../kube/apply.ts';
import { Stalled } from '../../kube/conditions.ts';
import { keyOf, type Secret } from '../../kube/objects.ts';
import { secrets } from '../../kube/types.ts';
import type { Caches } from '../../runtime/caches.ts';
import type { Reconciler } from '../../runtime/controller.ts';
import type { Pass } from '../../runtime/pass.ts';
import { connectForCleanup, requireReady, requireRights, targetOf } from '../access.ts';
import type { ArcClient } from '../client/index.ts';
import { openConnection, type Connection, type Connector } from '../connection.ts';
import { arcKind, type Arc } from '../database/schema.ts';
import { rewriteSecret } from '../rewrite-secret.ts';
import { issuedTokens, issuerOf, tokenName, type IssuedToken, type TokenLabel } from './label.ts';
import { isDue, planRetirement, ROTATE_ANNOTATION, termsOf, timesOf } from './plan.ts';
import type { ArcTokenSpec, ArcTokenStatus } from './schema.ts';
import { buildTokenSecret, credentialIn, urlFor, type Credential } from './secret.ts';

/** How far Arc's clock may be ahead of ours. */
const CLOCK_SKEW_MS = 30 * SECOND;

type TokenPass = Pass<ArcTokenSpec, ArcTokenStatus>;
type Current = TokenLabel & { value: string };

export function tokenReconciler(caches: Caches): Reconciler<ArcTokenSpec, ArcTokenStatus> {
  return {
    owns: [secrets],
    async reconcile(pass) {
      // A grant can depend on the labels of the namespace.
      await pass.follow(caches.namespaceLabels(), { name: pass.resource.metadata.namespace ?? '' });
      return reconcile(pass);
    },
    finalize,
  };
}

async function reconcile(pass: TokenPass): Promise<string> {
  const { metadata, spec } = pass.resource;
  const secret = await readOwnSecret(pass);
  const arc = await requireArc(pass, secret);
  const connection = await openConnection(pass, arc);

  const stored = await tidy(pass, connection, credentialIn(secret));
  const current =
    stored && !isDue(pass.resource, stored, Date.now()) ? stored : await issue(pass, arc, connection.admin);
  const written = await rewriteSecret(
    pass,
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
    pass.event({
      type: 'Normal',
      reason: 'Rotated',
      message: `The previous token works for ${spec.overlap} more.`,
    });
  }
  return report(pass, current, written);
}

/** Looked at first, so that no token is issued which could not be stored. */
async function readOwnSecret({ client, resource }: TokenPass): Promise<Secret | undefined> {
  const secret = await client.get(secrets, resource.metadata);
  if (!secret || isOwnedBy(secret, resource)) return secret;
  throw nameTaken(secrets, secret);
}

/** When a grant is withdrawn the Secret goes here, and the Arc's own pass revokes the tokens. */
async function requireArc(pass: TokenPass, secret: Secret | undefined): Promise<Arc> {
  const { arc: reference, permissions } = pass.resource.spec;
  const arc = await pass.require(arcKind, targetOf(pass, reference));
  await requireRights(pass, arc, permissions).catch(async (error: unknown) => {
    if (secret && error instanceof Stalled) await withdraw(pass, secret);
    throw error;
  });
  requireReady(arc);
  return arc;
}

async function withdraw(pass: TokenPass, secret: Secret): Promise<void> {
  pass.requireLeadership();
  await pass.client.delete(secrets, secret.metadata);
  pass.status.set({
    tokenName: undefined,
    secretVersion: undefined,
    issueTime: undefined,
    nextRotationTime: undefined,
    expiryTime: undefined,
  });
}

async function listOwn(pass: TokenPass, admin: ArcClient): Promise<IssuedToken[]> {
  return issuedTokens(await admin.tokens.list()).filter(
    ({ holder }) => holder === pass.resource.metadata.uid,
  );
}

/** Revokes what has had its time, and corrects the rest. Returns the Secret's token, if that is sound. */
async function tidy(
  pass: TokenPass,
  { admin, connect }: Connection,
  credential: Credential | undefined,
): Promise<Current | undefined> {
  const { permissions } = pass.resource.spec;
  const tokens = await listOwn(pass, admin);
  // Only a server that lists the token is shown its value: the reference may now lead to another.
  const named = tokens.find(({ name }) => name === credential?.tokenName);
  const isSound = named && credential && (await isIntact(named, credential.token, connect));

  const { finished, kept, nextAt } = planRetirement(
    pass.resource,
    tokens,
    isSound ? named : undefined,
    Date.now(),
  );
  for (const { id } of finished) {
    pass.requireLeadership();
    await admin.tokens.delete(id);
  }
  for (const token of kept) {
    if (token.permissions.toSorted().join() === permissions.toSorted().join()) continue;
    pass.requireLeadership();
    await admin.tokens.update(token.id, { permissions });
  }
  pass.recheckAfter(nextAt - Date.now());
  return isSound ? { ...named, value: credential.token } : undefined;
}

/** False if the Secret was edited, or the token was revoked or rotated in Arc by hand. */
async function isIntact(token: IssuedToken, value: string, connect: Connector): Promise<boolean> {
  // Arc refuses an expired token too, but replacing it for that reason would undo the expiry.
  if ((token.expiresAt ?? Infinity) <= Date.now() + CLOCK_SKEW_MS) return token.enabled;
  return /^[!-~]{1,256}$/.test(value) && (await connect(value).verify())?.id === token.id;
}

async function issue(pass: TokenPass, arc: Arc, admin: ArcClient): Promise<Current> {
  const { metadata, spec } = pass.resource;
  const label = {
    issuer: issuerOf(arc),
    holder: metadata.uid ?? '',
    issuedAt: Date.now(),
    terms: termsOf(pass.resource),
  };
  pass.requireLeadership();
  const value = await admin.tokens.create({
    name: tokenName(label),
    description: keyOf(metadata),
    permissions: spec.permissions,
    expiresInMs: spec.expiresAfter === undefined ? undefined : durationMs(spec.expiresAfter),
  });
  return { ...label, value };
}

function report(pass: TokenPass, current: Current, secret: Secret): string {
  const { rotation, expiry } = timesOf(pass.resource, current);
  const timeOf = (ms: number): string | undefined => (Number.isFinite(ms) ? timestamp(ms) : undefined);
  pass.status.set({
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
  pass.recheckAfter(Math.min(rotation, expiry) - Date.now());
  return `Secret ${secret.metadata.name} holds a token for: ${pass.resource.spec.permissions.join(', ')}.`;
}

/** What this cannot reach, the Arc's own pass revokes later. */
async function finalize(pass: TokenPass): Promise<void> {
  const admin = await connectForCleanup(pass, pass.resource.spec.arc);
  if (!admin) return;
  for (const { id } of await listOwn(pass, admin)) {
    pass.requireLeadership();
    await admin.tokens.delete(id);
  }
}
