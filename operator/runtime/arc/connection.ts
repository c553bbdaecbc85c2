// Connects to an Arc with the credentials in the Arc's namespace. Callers must check permissions first.
import { ArcClient } from '../../arc-client/index.ts';
import { adminTokenRef, caRef, endpointsOf, serviceHost, type SecretKey } from '../../crd/arc/names.ts';
import type { Arc } from '../../crd/arc/schema.ts';
import { Waiting } from '../../kube/conditions.ts';
import { keyOf, secretValue } from '../../kube/objects.ts';
import { secrets } from '../../kube/types.ts';
import type { ReconcileContext } from '../reconcile-context.ts';

/** Without the byte order mark, carriage returns and final line break that editors add. */
export function cleanText(text: string): string {
  return text.replaceAll('\r', '').trim();
}

async function readOptionalKey(
  ctx: ReconcileContext,
  arc: Arc,
  { name, key }: SecretKey,
): Promise<string | undefined> {
  const secret = await ctx.client.get(secrets, { namespace: arc.metadata.namespace, name });
  return cleanText(secretValue(secret, key) ?? '') || undefined;
}

export async function readKey(ctx: ReconcileContext, arc: Arc, reference: SecretKey): Promise<string> {
  const value = await readOptionalKey(ctx, arc, reference);
  if (value !== undefined) return value;
  const secret = keyOf({ namespace: arc.metadata.namespace, name: reference.name });
  throw new Waiting('SecretNotFound', `Secret ${secret} needs a value under the key "${reference.key}".`);
}

/** Undefined if Arc's certificate is signed by a public CA. */
export async function readCa(ctx: ReconcileContext, arc: Arc): Promise<string | undefined> {
  const reference = caRef(arc);
  if (!reference) return undefined;
  const pem = await (arc.spec.external ? readKey : readOptionalKey)(ctx, arc, reference);
  return pem && `${pem}\n`;
}

/** Makes a client for any token. `url` picks one node of a cluster. */
export type Connector = (token: string, url?: string) => ArcClient;

export function connectorFor(ctx: ReconcileContext, arc: Arc, ca: string | undefined): Connector {
  // So that a user's certificate need not name each node.
  const serverName = arc.spec.tls && serviceHost(arc.metadata, 'writer');
  return (token, url = endpointsOf(arc).admin) =>
    new ArcClient({ url, token, ca, serverName, signal: ctx.signal, beforeWrite: ctx.requireLeader });
}

export interface Connection {
  admin: ArcClient;
  connect: Connector;
  ca: string | undefined;
}

export async function openConnection(ctx: ReconcileContext, arc: Arc): Promise<Connection> {
  const [token, ca] = await Promise.all([readKey(ctx, arc, adminTokenRef(arc)), readCa(ctx, arc)]);
  const connect = connectorFor(ctx, arc, ca);
  return { admin: connect(token), connect, ca };
}
