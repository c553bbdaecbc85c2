// An Arc that the operator runs.
import { digest } from '../../../base/digest.ts';
import { SECOND, timestamp } from '../../../base/time.ts';
import {
  adminTokenRef,
  nodeHost,
  nodesOf,
  urlOfHost,
  writersOf,
  type ArcNode,
} from '../../../crd/arc/names.ts';
import { Stalled, Waiting } from '../../../kube/conditions.ts';
import { secretValue, type Secret } from '../../../kube/objects.ts';
import { secrets, statefulSets } from '../../../kube/types.ts';
import { connectorFor, readCa, readKey, type Connector } from '../../../runtime/arc/connection.ts';
import { progressOf } from '../../../workloads/pod.ts';
import { rewriteSecret } from '../rewrite-secret.ts';
import { adminKeysIn, adminSecretValues, randomToken, secureAdmin, type AdminKeys } from './admin.ts';
import { accountVariables } from './azure.ts';
import { provideCertificate } from './certificate.ts';
import type { ArcContext } from './context.ts';
import { requireClustered } from './diagnosis.ts';
import { buildConfigMap, buildNetworkPolicy, buildSecret, buildServices } from './manifests.ts';
import { requireRestored } from './restore.ts';
import { requireRunning, rollOut } from './rollout.ts';
import { credentialReferences } from './settings.ts';
import type { ArcServers } from './storage/flush-guard.ts';
import { applyClaim, retentionOf } from './volume.ts';
import { settingsName } from './workload.ts';

const SHARED_SECRET = 'ARC_CLUSTER_SHARED_SECRET';
const FLUSH_TIMEOUT_MS = 30 * SECOND;

export interface AppliedArc {
  keys: AdminKeys;
  connect: Connector;
  /** A node that is not ready yet. */
  unfinished: ArcNode | undefined;
}

export async function applyArc(ctx: ArcContext, defaultImage: string): Promise<AppliedArc> {
  const arc = ctx.resource;
  const { namespace } = arc.metadata;
  const readAtStart = await applySettings(ctx);
  const stored = await ctx.client.get(secrets, { namespace, name: adminTokenRef(arc).name });
  const keys = adminKeysIn(stored);
  await storeAdminKeys(ctx, keys, stored);
  if (arc.spec.networkPolicy) await ctx.apply(buildNetworkPolicy(arc, ctx.installation.namespace));
  await ctx.applyAll(buildServices(arc));
  for (const node of nodesOf(arc)) await applyClaim(ctx, node);
  await requireRestored(ctx);

  const connect = connectorFor(ctx, arc, await readCa(ctx, arc));
  const { adminRecoveryTime, flushes } = ctx.status.current;
  // The uid keeps a public digest of credentials from being looked up.
  const startupDigest = digest([arc.metadata.uid, readAtStart, adminRecoveryTime, flushes?.restartTime]);
  const unfinished = await rollOut(
    ctx,
    { defaultImage, isOpenShift: ctx.installation.isOpenShift, startupDigest },
    async (url) => {
      if (keys.token === undefined) throw new Waiting('NoAdminToken', 'The admin Secret holds no token yet.');
      await connect(keys.token, url).flush(FLUSH_TIMEOUT_MS);
    },
  );
  return { keys, connect, unfinished };
}

/** Returns admin clients once Arc runs as specified. */
export async function connectToArc(
  ctx: ArcContext,
  { keys, connect, unfinished }: AppliedArc,
): Promise<ArcServers> {
  const arc = ctx.resource;
  await requireRunning(ctx, unfinished);
  const token = await secureAdmin(keys, {
    connect,
    store: (changed) => storeAdminKeys(ctx, changed),
  });
  if (token === undefined) return recoverAdmin(ctx, keys);
  const servers = serversOf(arc, connect, token);
  if (arc.spec.cluster) requireClustered(await servers.admin.cluster(), nodesOf(arc).length);
  return servers;
}

/** For an Arc that does not run as specified, but whose writers are up. Undefined if they are not. */
export async function reachWriters(ctx: ArcContext): Promise<ArcServers | undefined> {
  const arc = ctx.resource;
  const { namespace } = arc.metadata;
  for (const { name } of writersOf(arc)) {
    const workload = await ctx.client.get(statefulSets, { namespace, name });
    if (!workload || !progressOf(workload).isComplete) return undefined;
  }
  const { token } = adminKeysIn(await ctx.client.get(secrets, { namespace, name: adminTokenRef(arc).name }));
  return token === undefined
    ? undefined
    : serversOf(arc, connectorFor(ctx, arc, await readCa(ctx, arc)), token);
}

function serversOf(arc: ArcContext['resource'], connect: Connector, token: string): ArcServers {
  const admin = connect(token);
  if (!arc.spec.cluster) return { admin, writers: [admin] };
  const urls = writersOf(arc).map((node) => urlOfHost(nodeHost(arc.metadata, node), Boolean(arc.spec.tls)));
  return { admin, writers: urls.map((url) => connect(token, url)) };
}

/** Returns what Arc reads only when it starts. */
async function applySettings(ctx: ArcContext): Promise<unknown> {
  const arc = ctx.resource;
  const name = settingsName(arc);
  // Copied rather than referenced, so that a final line break does not become part of a key.
  const credentials: Record<string, string> = {};
  for (const [variable, source] of credentialReferences(arc.spec)) {
    credentials[variable] = await readKey(ctx, arc, source);
  }
  Object.assign(credentials, azureAccount(ctx, credentials.ARC_STORAGE_AZURE_CONNECTION_STRING));
  if (arc.spec.cluster) {
    const live = await ctx.client.get(secrets, { namespace: arc.metadata.namespace, name });
    credentials[SHARED_SECRET] = secretValue(live, SHARED_SECRET) ?? randomToken();
  }
  const certificate = await provideCertificate(ctx);
  const configMap = buildConfigMap(arc);
  await ctx.applyAll([configMap, buildSecret(arc, name, credentials)]);
  return [configMap.data, credentials, certificate];
}

function azureAccount(
  ctx: ArcContext,
  connectionString: string | undefined,
): Record<string, string> | undefined {
  if (connectionString === undefined) return undefined;
  const variables = accountVariables(connectionString);
  const message =
    "Arc 26.06.3 compacts only with an account key on Azure's public cloud, so its files pile up. Use such a connection string, or accountName.";
  if (!variables) ctx.warn({ type: 'CompactionFailing', reason: 'ConnectionStringUnusable', message });
  return variables;
}

function storeAdminKeys(ctx: ArcContext, keys: AdminKeys, source?: Secret): Promise<unknown> {
  const arc = ctx.resource;
  const desired = buildSecret(arc, adminTokenRef(arc).name, adminSecretValues(keys));
  return rewriteSecret(ctx, source, desired, retentionOf(arc));
}

/** The Secret was lost, or the volume came from elsewhere. Only a restart can add a token then. */
async function recoverAdmin(ctx: ArcContext, keys: AdminKeys): Promise<never> {
  const { name } = adminTokenRef(ctx.resource);
  if (keys.isForced) {
    throw new Stalled(
      'AdminTokenLost',
      'Arc did not add a recovery token, which happens while it has one named arc-recovery. ' +
        `Put any admin token under the key "token" of Secret ${name}, or delete that token and the pod.`,
    );
  }
  // The time restarts the pod. It is saved first, so that a forced Secret always has its restart.
  ctx.status.set({ adminRecoveryTime: timestamp(Date.now()) });
  await ctx.status.save();
  await storeAdminKeys(ctx, { bootstrap: randomToken(), isForced: true });
  throw new Waiting(
    'RecoveringAdminToken',
    `Arc accepts no token in Secret ${name}. It restarts to get a new one.`,
  );
}
