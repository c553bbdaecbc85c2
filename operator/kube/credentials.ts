import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { isIPv6 } from 'node:net';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { messageOf, UsageError } from '../base/errors.ts';
import { clusterSelection, type ClusterSelection } from './cluster-selection.ts';
import { authenticateWith, loginFromFile } from './login.ts';
import type { Credentials } from './transport.ts';

export type { ClusterSelection };

const SERVICE_ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';
const TOKEN_FILE = join(SERVICE_ACCOUNT, 'token');

interface PodAccess {
  server: string;
  ca: string;
  namespace: string;
}

/** Looks where kubectl looks: the flags, `KUBECONFIG` or the home directory, then the pod's service account. */
export async function loadCredentials(choice: ClusterSelection = {}): Promise<Credentials> {
  const flags = clusterSelection.parse(choice);
  const files = flags.kubeconfig ? [flags.kubeconfig] : defaultFiles().filter((file) => existsSync(file));
  const pod = await readPodAccess();
  if (pod && files.length === 0 && !Object.values(flags).some(Boolean)) {
    const { ca, ...place } = pod;
    return { ...place, tls: { ca }, ...authenticateWith(() => loginFromFile(TOKEN_FILE)) };
  }

  // Loaded late, because a pod has no use for it.
  const { fromKubeconfig } = await import('./kubeconfig/index.ts');
  const inPod = pod && {
    cluster: { server: pod.server, 'certificate-authority-data': pod.ca },
    user: flags.token ? {} : { tokenFile: TOKEN_FILE },
    namespace: pod.namespace,
  };
  const credentials = await fromKubeconfig(files, flags, inPod).catch((error: unknown) => {
    throw new UsageError(`cannot use the kubeconfig: ${messageOf(error)}`);
  });
  if (credentials) return credentials;
  throw new UsageError(
    files.length > 0
      ? `found no cluster in ${files.join(', ')}: pass --context NAME, or run "kubectl config use-context NAME"`
      : 'found no cluster: pass --kubeconfig FILE, or set KUBECONFIG',
  );
}

function defaultFiles(): string[] {
  const { KUBECONFIG } = process.env;
  return KUBECONFIG ? [...new Set(KUBECONFIG.split(delimiter))] : [join(homedir(), '.kube', 'config')];
}

/** Undefined outside a pod, and in one that has no token. */
async function readPodAccess(): Promise<PodAccess | undefined> {
  const {
    KUBERNETES_SERVICE_HOST: host,
    KUBERNETES_SERVICE_PORT: port = '443',
    POD_NAMESPACE = '',
  } = process.env;
  if (!host || !existsSync(TOKEN_FILE)) return undefined;
  const read = async (file: string): Promise<string> =>
    (await readFile(join(SERVICE_ACCOUNT, file), 'utf8')).trim();
  return {
    server: `https://${isIPv6(host) ? `[${host}]` : host}:${port}`,
    ca: await read('ca.crt'),
    namespace: POD_NAMESPACE || (await read('namespace')),
  };
}
