import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import type { RequestOptions } from 'node:https';
import { isIPv6 } from 'node:net';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import { messageOf, UsageError } from '../base/errors.ts';

const SERVICE_ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';

export interface Credentials {
  server: string;
  proxy?: string;
  /** The pod's own namespace, or that of the kubeconfig's context. */
  namespace?: string;
  tls: Pick<ConnectionOptions, 'ca' | 'cert' | 'key' | 'servername' | 'rejectUnauthorized'>;
  /** The current Authorization header. Asked again from time to time, because tokens rotate. */
  authorization(): Promise<string | undefined>;
}

export interface ClusterSelection {
  kubeconfig?: string;
  context?: string;
}

/** Looks where kubectl looks: the flag, `KUBECONFIG`, the home directory, then the pod's service account. */
export async function loadCredentials(choice: ClusterSelection = {}): Promise<Credentials> {
  const { KUBECONFIG, KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port = '443' } = process.env;
  if (choice.kubeconfig || KUBECONFIG || existsSync(join(homedir(), '.kube', 'config'))) {
    return fromKubeconfig(choice).catch((error: unknown) => {
      throw new UsageError(`cannot use the kubeconfig: ${messageOf(error)}`);
    });
  }
  if (host) return fromServiceAccount(`https://${isIPv6(host) ? `[${host}]` : host}:${port}`);
  throw new UsageError('found no cluster: pass --kubeconfig FILE, or set KUBECONFIG');
}

async function fromServiceAccount(server: string): Promise<Credentials> {
  const read = async (file: string): Promise<string> =>
    (await readFile(join(SERVICE_ACCOUNT, file), 'utf8')).trim();
  return {
    server,
    namespace: await read('namespace'),
    tls: { ca: await read('ca.crt') },
    authorization: async () => `Bearer ${await read('token')}`,
  };
}

async function fromKubeconfig({ kubeconfig, context }: ClusterSelection): Promise<Credentials> {
  // Loaded late: it costs tens of MiB, and a pod has no use for it.
  const { KubeConfig } = await import('@kubernetes/client-node/dist/config.js');
  const config = new KubeConfig();
  if (kubeconfig) config.loadFromFile(kubeconfig);
  else config.loadFromDefault();
  if (context) config.setCurrentContext(context);

  const cluster = config.getCurrentCluster();
  if (!cluster) throw new Error(`it has no context named "${config.getCurrentContext()}"`);
  const requestOptions = async (): Promise<RequestOptions> => {
    const options: RequestOptions = {};
    await config.applyToHTTPSOptions(options);
    return options;
  };
  const { ca, cert, key, servername, rejectUnauthorized = true } = await requestOptions();
  return {
    server: cluster.server,
    proxy: cluster.proxyUrl,
    namespace: config.getContextObject(config.getCurrentContext())?.namespace,
    tls: { ca, cert, key, servername, rejectUnauthorized },
    async authorization() {
      const { headers = {} } = await requestOptions();
      return 'Authorization' in headers ? String(headers.Authorization) : undefined;
    },
  };
}
