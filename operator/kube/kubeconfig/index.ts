// Credentials from kubeconfig files and kubectl's flags. client-node's loader differs from kubectl's in how it
// merges, in what it drops, and in how it runs plugins, so this follows client-go instead.
import type { KeyPair } from '../../base/certificate.ts';
import { messageOf, UsageError } from '../../base/errors.ts';
import type { ClusterSelection } from '../cluster-selection.ts';
import { authenticateWith, loginFromFile, type Login } from '../login.ts';
import type { Credentials } from '../transport.ts';
import { execLogin } from './exec.ts';
import { readKubeconfigs } from './files.ts';
import { impersonationHeaders } from './impersonation.ts';
import { oidcLogin } from './oidc.ts';
import { proxyFor } from './proxy.ts';
import type { Cluster, User } from './schema.ts';
import { overrideCluster, overrideUser, requireConsistent, selectTarget, type Target } from './select.ts';
import { readAuthority, readClientCertificate, serverTrust } from './tls.ts';

const REPLACED_PROVIDERS: Partial<Record<string, string>> = {
  gcp: 'gke-gcloud-auth-plugin',
  azure: 'kubelogin',
};

/** `inPod` is used if the files select no cluster. Undefined if there is no cluster at all. */
export async function fromKubeconfig(
  files: readonly string[],
  flags: ClusterSelection,
  inPod: Target | undefined,
): Promise<Credentials | undefined> {
  const selected = selectTarget(await readKubeconfigs(files), flags);
  const target = (selected.cluster.server ?? flags.server) ? selected : (inPod ?? selected);
  const cluster = overrideCluster(target.cluster, flags);
  const user = overrideUser(target.user, flags);
  if (!cluster.server) return undefined;
  requireConsistent(cluster, user);

  const server = parseServer(cluster.server);
  const common = {
    server: server.href,
    proxy: target === inPod ? undefined : proxyFor(server, cluster['proxy-url']),
    namespace: selected.namespace ?? inPod?.namespace,
    impersonation: impersonationHeaders(user),
    timeoutMs: flags.requestTimeout,
  };
  // kubectl sends no credentials without TLS.
  if (server.protocol === 'http:')
    return { ...common, tls: {}, authorization: () => Promise.resolve(undefined) };
  const ca = await readAuthority(cluster);
  const certificate = await readClientCertificate(user);
  const logIn = chooseLogin(user, cluster, { ca, certificate });
  const authentication = authenticateWith(() =>
    logIn().catch((error: unknown) => {
      throw new UsageError(messageOf(error));
    }),
  );
  // A login that fails is reported here, and a plugin prompts before anything else is printed.
  await authentication.authorization();
  return { ...common, tls: { ...serverTrust(cluster, ca), ...certificate }, ...authentication };
}

function parseServer(address: string): URL {
  const url = URL.parse(address.includes('://') ? address : `http://${address}`);
  if (url?.protocol === 'https:' || url?.protocol === 'http:') return url;
  throw new Error('the server must be a URL such as https://example.com:6443');
}

/** In kubectl's order of precedence. */
function chooseLogin(
  user: User,
  cluster: Cluster,
  tls: { ca?: string; certificate?: KeyPair },
): () => Promise<Login> {
  const { token, tokenFile, username, password = '' } = user;
  const fixed = (authorization?: string) => () => Promise.resolve({ authorization, expiresAt: Infinity });
  // Settings that are not used must still be valid.
  const plugin = user.exec && execLogin(user.exec, cluster, tls.ca);
  const provider = providerLogin(user);
  if (tokenFile && token) return () => loginFromFile(tokenFile).catch(fixed(`Bearer ${token}`));
  if (tokenFile) return () => loginFromFile(tokenFile);
  if (token) return fixed(`Bearer ${token}`);
  if (username) return fixed(`Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`);
  return provider ?? (plugin && !tls.certificate ? plugin : fixed());
}

function providerLogin({ 'auth-provider': provider, origin }: User): (() => Promise<Login>) | undefined {
  if (!provider) return undefined;
  const { name = '', config = {} } = provider;
  if (name === 'oidc') return oidcLogin(config, origin);
  throw new Error(
    `kubectl has no auth provider "${name}": use ${REPLACED_PROVIDERS[name] ?? 'an exec plugin'} instead`,
  );
}
