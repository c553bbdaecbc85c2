// How other kinds use an Arc. Every way in checks what the Arc allows the resource's namespace.
import type { ArcReference } from '../api/fields.ts';
import { isValid, parseResource } from '../api/kind.ts';
import { digest } from '../base/digest.ts';
import { ignoring } from '../kube/api-error.ts';
import { isReady, Stalled, Waiting } from '../kube/conditions.ts';
import { childName } from '../kube/names.ts';
import { keyOf, type ObjectName } from '../kube/objects.ts';
import { namespaces, secrets } from '../kube/types.ts';
import type { Pass } from '../runtime/pass.ts';
import type { ArcClient } from './client/index.ts';
import { openConnection, readCa } from './connection.ts';
import { arcKind, type Arc } from './database/schema.ts';
import { managedArcUrl, STORAGE_FAILING } from './names.ts';
import type { Permission } from './permissions.ts';
import { missingRights, selectsByLabel, type Right } from './tenancy.ts';
import { arcToken, type ArcToken } from './token/schema.ts';
import { credentialIn, urlFor } from './token/secret.ts';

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
  /** PEM, where the public authorities will not do. */
  ca?: string;
  /** Undefined until Arc has issued it. */
  token: string | undefined;
}

export function targetOf(pass: Pass, { name, namespace }: ArcName): Required<ObjectName> {
  return { namespace: namespace ?? pass.resource.metadata.namespace ?? pass.installation.namespace, name };
}

/** Stalls unless the Arc gives these rights to the namespace of the pass's resource. */
export async function requireRights(pass: Pass, arc: Arc, rights: readonly Right[]): Promise<void> {
  const { namespace } = pass.resource.metadata;
  if (namespace === undefined) return;
  const owner = selectsByLabel(arc) ? await pass.client.get(namespaces, { name: namespace }) : undefined;
  const missing = missingRights(arc, { namespace, labels: owner?.metadata.labels }, rights);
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

/** For work that only deletes, which is how a full volume gets room again. */
function requireAnswering(arc: Arc): void {
  const isFull = arc.status?.conditions?.some(
    ({ type, reason }) => type === 'Ready' && reason === STORAGE_FAILING,
  );
  if (!isFull) requireReady(arc);
}

/** For retention policies and continuous queries. It waits until the Arc can do that work. */
export async function connectAsAdmin(
  pass: Pass,
  reference: ArcName,
  work: 'writes' | 'deletes',
): Promise<ArcClient> {
  const arc = await pass.require(arcKind, targetOf(pass, reference));
  await requireRights(pass, arc, ['jobs']);
  (work === 'writes' ? requireReady : requireAnswering)(arc);
  return (await openConnection(pass, arc)).admin;
}

/** For finalizers, which may remove only what is their resource's. Undefined if the Arc is gone or going. */
export async function connectForCleanup(pass: Pass, reference: ArcName): Promise<ArcClient | undefined> {
  // In a namespace that the operator does not serve, nothing was ever made.
  const stored = await pass.client.get(arcKind, targetOf(pass, reference)).catch(ignoring(403));
  if (!stored || stored.metadata.deletionTimestamp) return undefined;
  const arc = parseResource(arcKind, stored);
  if (!isValid(arc)) throw new Waiting('ArcInvalid', `Arc ${keyOf(arc.metadata)} has an invalid spec.`);
  requireAnswering(arc);
  return (await openConnection(pass, arc)).admin;
}

/**
 * A token for the pass's resource, by way of a child ArcToken: list `arcToken` in `owns`.
 * It does not wait for Arc, so that dependents can start first. A new token brings another pass.
 */
export async function requestArcAccess(
  pass: Pass,
  reference: ArcReference,
  request: AccessRequest,
): Promise<ArcAccess> {
  const { database } = reference;
  const target = targetOf(pass, reference);
  const child = buildChildToken(pass.resource, { ...target, database }, request);
  const arc = await pass.require(arcKind, target).catch((error: unknown) => {
    if (error instanceof Waiting) return undefined;
    throw error;
  });
  if (arc) await requireRights(pass, arc, request.permissions);
  // Before the Arc exists its namespace may not either. A child outlasts an Arc that is being re-created.
  const hasChild = arc ?? (await pass.client.get(arcToken, child.metadata).catch(ignoring(403)));
  if (!hasChild) return { url: managedArcUrl(target), database, token: undefined };

  await pass.apply(child);
  const credential = credentialIn(await pass.client.get(secrets, child.metadata));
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
  return { url, database, ca: await readCa(pass, arc), token: undefined };
}

function buildChildToken(
  { kind, metadata }: Pass['resource'],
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
