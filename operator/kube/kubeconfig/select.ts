// Chooses a cluster and a user, and lays kubectl's flags over them, by the rules of client-go's clientcmd.
import type { ClusterSelection } from '../cluster-selection.ts';
import type { Kubeconfig } from './files.ts';
import type { Cluster, User } from './schema.ts';

export interface Target {
  cluster: Cluster;
  user: User;
  namespace?: string;
}

export function selectTarget(config: Kubeconfig, flags: ClusterSelection): Target {
  const context = named(config.contexts, 'context', flags.context ?? config.currentContext) ?? {};
  // Unlike a flag, a context may name an entry that does not exist.
  const cluster =
    named(config.clusters, 'cluster', flags.cluster) ?? config.clusters.get(context.cluster ?? '');
  const user = named(config.users, 'user', flags.user) ?? config.users.get(context.user ?? '');
  return { cluster: cluster ?? {}, user: user ?? {}, namespace: context.namespace };
}

function named<T>(entries: ReadonlyMap<string, T>, noun: string, name: string | undefined): T | undefined {
  if (name === undefined) return undefined;
  if (entries.has(name)) return entries.get(name);
  throw new Error(`it has no ${noun} named "${name}". "kubectl config get-${noun}s" lists them`);
}

export function overrideCluster(cluster: Cluster, flags: ClusterSelection): Cluster {
  const { server, tlsServerName, certificateAuthority, insecureSkipTlsVerify } = flags;
  const result = { ...cluster, server: server ?? cluster.server };
  if (server ?? tlsServerName) result['tls-server-name'] = tlsServerName;
  if (certificateAuthority ?? insecureSkipTlsVerify) {
    result['certificate-authority'] = certificateAuthority;
    result['certificate-authority-data'] = undefined;
    result['insecure-skip-tls-verify'] = insecureSkipTlsVerify;
  }
  return result;
}

export function overrideUser(user: User, flags: ClusterSelection): User {
  const overrides: User = {
    'client-certificate': flags.clientCertificate,
    'client-key': flags.clientKey,
    token: flags.token,
    username: flags.username,
    password: flags.password,
    as: flags.as,
    'as-uid': flags.asUid,
    'as-groups': flags.asGroup,
  };
  return { ...user, ...Object.fromEntries(Object.entries(overrides).filter(([, value]) => value)) };
}

/** Pairs of settings that kubectl refuses together. */
const EXCLUSIVE: [keyof (Cluster & User), keyof (Cluster & User)][] = [
  ['certificate-authority', 'certificate-authority-data'],
  ['certificate-authority', 'insecure-skip-tls-verify'],
  ['certificate-authority-data', 'insecure-skip-tls-verify'],
  ['client-certificate', 'client-certificate-data'],
  ['client-key', 'client-key-data'],
  ['token', 'username'],
  ['token', 'password'],
  ['tokenFile', 'username'],
  ['exec', 'auth-provider'],
];

export function requireConsistent(cluster: Cluster, user: User): void {
  const settings = { ...cluster, ...user };
  const clash = EXCLUSIVE.find((keys) => keys.every((key) => settings[key]));
  if (clash) throw new Error(`${clash.join(' and ')} are both set: remove one`);
  const hasKey = user['client-key'] ?? user['client-key-data'];
  if ((user['client-certificate'] ?? user['client-certificate-data']) && !hasKey)
    throw new Error('a client certificate needs client-key or client-key-data');
}
