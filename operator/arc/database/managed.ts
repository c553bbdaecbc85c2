// An Arc that the operator runs.
import { progressOf } from '../../api/workload.ts';
import { digest } from '../../base/digest.ts';
import { SECOND, timestamp } from '../../base/time.ts';
import { Stalled, Waiting } from '../../kube/conditions.ts';
import { secretValue, type Secret } from '../../kube/objects.ts';
import { secrets, statefulSets } from '../../kube/types.ts';
import { connectorFor, readCa, readKey } from '../connection.ts';
import { adminTokenRef, nodeHost, nodesOf, urlOfHost, writersOf } from '../names.ts';
import { rewriteSecret } from '../rewrite-secret.ts';
import { adminKeysIn, adminSecretValues, randomToken, secureAdmin, type AdminKeys } from './admin.ts';
import { provideCertificate } from './certificate.ts';
import { requireClustered } from './diagnosis.ts';
import { buildConfigMap, buildNetworkPolicy, buildSecret, buildServices } from './manifests.ts';
import { rollOut } from './rollout.ts';
import type { ArcPass } from './schema.ts';
import { credentialReferences } from './settings.ts';
import type { ArcServers } from './storage/flush-guard.ts';
import { applyClaim, retentionOf } from './volume.ts';
import { settingsName } from './workload.ts';

const SHARED_SECRET = 'ARC_CLUSTER_SHARED_SECRET';
const FLUSH_TIMEOUT_MS = 30 * SECOND;

/** Returns admin clients once Arc runs as specified. */
export async function runArc(pass: ArcPass, defaultImage: string): Promise<ArcServers> {
  const arc = pass.resource;
  const { namespace } = arc.metadata;
  const readAtStart = await applySettings(pass);
  const stored = await pass.client.get(secrets, { namespace, name: adminTokenRef(arc).name });
  const keys = adminKeysIn(stored);
  await storeAdminKeys(pass, keys, stored);
  if (arc.spec.networkPolicy) await pass.apply(buildNetworkPolicy(arc, pass.installation.namespace));
  await pass.applyAll(buildServices(arc));
  for (const node of nodesOf(arc)) await applyClaim(pass, node);

  const connect = connectorFor(pass, arc, await readCa(pass, arc));
  const { adminRecoveryTime, flushes } = pass.status.current;
  // The uid keeps a public digest of credentials from being looked up.
  const startupDigest = digest([arc.metadata.uid, readAtStart, adminRecoveryTime, flushes?.restartTime]);
  await rollOut(
    pass,
    { defaultImage, isOpenShift: pass.installation.isOpenShift, startupDigest },
    async (url) => {
      if (keys.token === undefined) throw new Waiting('NoAdminToken', 'There is no admin token to ask with.');
      await connect(keys.token, url).flush(FLUSH_TIMEOUT_MS);
    },
  );

  const token = await secureAdmin(keys, {
    connect,
    store: (changed) => storeAdminKeys(pass, changed),
    requireLeadership: () => pass.requireLeadership(),
  });
  if (token === undefined) return recoverAdmin(pass, keys);
  const servers = serversOf(arc, connect, token);
  if (arc.spec.cluster) requireClustered(await servers.admin.cluster(), nodesOf(arc).length);
  return servers;
}

/** For an Arc that does not run as specified, but whose writers are up. Undefined if they are not. */
export async function reachWriters(pass: ArcPass): Promise<ArcServers | undefined> {
  const arc = pass.resource;
  const { namespace } = arc.metadata;
  for (const { name } of writersOf(arc)) {
    const workload = await pass.client.get(statefulSets, { namespace, name });
    if (!workload || !progressOf(workload).isComplete) return undefined;
  }
  const { token } = adminKeysIn(await pass.client.get(secrets, { namespace, name: adminTokenRef(arc).name }));
  return token === undefined
    ? undefined
    : serversOf(arc, connectorFor(pass, arc, await readCa(pass, arc)), token);
}

function serversOf(
  arc: ArcPass['resource'],
  connect: ReturnType<typeof connectorFor>,
  token: string,
): ArcServers {
  const admin = connect(token);
  if (!arc.spec.cluster) return { admin, writers: [admin] };
  const urls = writersOf(arc).map((node) => urlOfHost(nodeHost(arc.metadata, node), Boolean(arc.spec.tls)));
  return { admin, writers: urls.map((url) => connect(token, url)) };
}

/** Returns what Arc reads only when it starts. */
async function applySettings(pass: ArcPass): Promise<unknown> {
  const arc = pass.resource;
  const name = settingsName(arc);
  // Copied rather than referenced, so that a final line break does not become part of a key.
  const credentials: Record<string, string> = {};
  for (const [variable, source] of credentialReferences(arc.spec)) {
    credentials[variable] = await readKey(pass, arc, source);
  }
  if (arc.spec.cluster) {
    const live = await pass.client.get(secrets, { namespace: arc.metadata.namespace, name });
    credentials[SHARED_SECRET] = secretValue(live, SHARED_SECRET) ?? randomToken();
  }
  const certificate = await provideCertificate(pass);
  const configMap = buildConfigMap(arc);
  await pass.applyAll([configMap, buildSecret(arc, name, credentials)]);
  return [configMap.data, credentials, certificate];
}

function storeAdminKeys(pass: ArcPass, keys: AdminKeys, source?: Secret): Promise<unknown> {
  const arc = pass.resource;
  const wanted = buildSecret(arc, adminTokenRef(arc).name, adminSecretValues(keys));
  return rewriteSecret(pass, source, wanted, retentionOf(arc));
}

/** The Secret was lost, or the volume came from elsewhere. Only a restart can add a token then. */
async function recoverAdmin(pass: ArcPass, keys: AdminKeys): Promise<never> {
  const { name } = adminTokenRef(pass.resource);
  if (keys.isForced) {
    throw new Stalled(
      'AdminTokenLost',
      'Arc did not add a recovery token, which happens while it has one named arc-recovery. ' +
        `Put any admin token under the key "token" of Secret ${name}, or delete that token and the pod.`,
    );
  }
  // The time restarts the pod. It is saved first, so that a forced Secret always has its restart.
  pass.status.set({ adminRecoveryTime: timestamp(Date.now()) });
  await pass.status.save();
  await storeAdminKeys(pass, { bootstrap: randomToken(), isForced: true });
  throw new Waiting(
    'RecoveringAdminToken',
    `Arc accepts no token in Secret ${name}. It restarts to get a new one.`,
  );
}
