import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { issueCertificate } from '../../operator/base/certificate.ts';
import { DAY, MINUTE } from '../../operator/base/time.ts';
import { KubeClient } from '../../operator/kube/client.ts';
import { Transport } from '../../operator/kube/transport.ts';
import { pathOf, serviceAccounts } from '../../operator/kube/types.ts';
import { ensureTool } from '../tools/index.ts';
import { AUDIT_POLICY, readAuditLog, type AuditEntry } from './audit.ts';
import { Daemon } from './daemon.ts';
import { Etcd } from './etcd.ts';
import { freePort } from './waiting.ts';

const START_MS = 3 * MINUTE;
const TOKEN_SECONDS = 30 * 24 * 3600;

export interface ControlPlaneOptions {
  /** Records every request of a service account, for `requests()`. */
  audit?: boolean;
  /** Further flags of kube-apiserver. */
  flags?: string[];
}

interface State extends ControlPlaneOptions {
  ports: { api: number; etcd: number; etcdPeer: number };
  adminToken: string;
  ca: string;
}

/**
 * etcd and kube-apiserver on loopback, with RBAC, and with no controllers unless asked.
 * All of it lives in one directory, through which another process can use it or stop it.
 */
export class ControlPlane {
  readonly directory: string;
  readonly url: string;
  readonly ca: string;
  /** An administrator's kubeconfig file and client. */
  readonly kubeconfig: string;
  readonly client: KubeClient;
  readonly apiServer: Daemon;
  readonly controllers: Daemon;
  readonly etcd: Etcd;
  readonly #state: State;

  private constructor(directory: string, state: State) {
    this.directory = directory;
    this.#state = state;
    this.url = `https://127.0.0.1:${state.ports.api}`;
    this.ca = state.ca;
    this.kubeconfig = this.#path('admin.kubeconfig');
    this.client = this.clientFor(state.adminToken);
    this.apiServer = new Daemon(this.#path('kube-apiserver'));
    this.controllers = new Daemon(this.#path('kube-controller-manager'));
    this.etcd = new Etcd(directory, state.ports);
  }

  /** Starts an empty one in a directory that it will own. It runs until `stop()`, even if this process ends. */
  static async start(directory: string, options: ControlPlaneOptions = {}): Promise<ControlPlane> {
    await ControlPlane.attach(directory)?.stop();
    await mkdir(directory, { recursive: true, mode: 0o700 });
    const serving = await issueCertificate({ hosts: ['127.0.0.1'], now: Date.now(), lifetimeMs: 365 * DAY });
    const ports = { api: await freePort(), etcd: await freePort(), etcdPeer: await freePort() };
    const state = { ...options, ports, adminToken: randomUUID(), ca: serving.cert };
    const signing = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey;
    const files = {
      'state.json': JSON.stringify(state),
      'tls.crt': serving.cert,
      'tls.key': serving.key,
      'tokens.key': signing.export({ type: 'sec1', format: 'pem' }),
      'users.csv': `${state.adminToken},admin,admin,system:masters\n`,
      'audit-policy.json': JSON.stringify(AUDIT_POLICY),
    };
    for (const [name, text] of Object.entries(files))
      await writeFile(join(directory, name), text, { mode: 0o600 });

    const plane = new ControlPlane(directory, state);
    try {
      await plane.writeKubeconfig('admin', { token: state.adminToken });
      await plane.etcd.start();
      await plane.startApiServer();
      return plane;
    } catch (error) {
      await plane.stop();
      throw error;
    }
  }

  /** The one that was started in this directory, if any. See `isRunning`. */
  static attach(directory: string): ControlPlane | undefined {
    const file = join(directory, 'state.json');
    if (!existsSync(file)) return undefined;
    return new ControlPlane(directory, JSON.parse(readFileSync(file, 'utf8')) as State);
  }

  get isRunning(): boolean {
    return this.etcd.daemon.isRunning && this.apiServer.isRunning;
  }

  /** After `apiServer.stop()`, this brings it back on the same port with the same data. */
  async startApiServer(): Promise<void> {
    this.apiServer.start(await ensureTool('kube-apiserver'), this.#apiServerFlags());
    await this.apiServer.waitUntil(async () => {
      await this.client.transport.send({ method: 'GET', path: '/readyz' });
    }, START_MS);
  }

  /** Adds the controllers that delete a gone owner's objects, empty a deleted namespace and count quotas, or those named. */
  async startControllers(names = ['garbagecollector', 'namespace', 'resourcequota']): Promise<void> {
    this.controllers.start(await ensureTool('kube-controller-manager'), [
      `--kubeconfig=${this.kubeconfig}`,
      `--controllers=${names.join()}`,
      '--leader-elect=false',
      '--secure-port=0',
      '--kube-api-qps=500',
      '--kube-api-burst=500',
    ]);
  }

  /** Ends its programs and deletes the directory. */
  async stop(): Promise<void> {
    await this.client.transport.close();
    // The data is about to go, so there is nothing to shut down in good order for.
    for (const daemon of [this.controllers, this.apiServer, this.etcd.daemon]) await daemon.stop('SIGKILL');
    await rm(this.directory, { recursive: true, force: true });
  }

  clientFor(token: string): KubeClient {
    const authorization = (): Promise<string> => Promise.resolve(`Bearer ${token}`);
    return new KubeClient(new Transport({ server: this.url, tls: { ca: this.ca }, authorization }));
  }

  /** A token of a service account that exists. */
  async tokenOf(account: { namespace: string; name: string }): Promise<string> {
    const { status } = await this.client.request<{ status: { token: string } }>({
      method: 'POST',
      path: `${pathOf(serviceAccounts, account)}/token`,
      body: { spec: { expirationSeconds: TOKEN_SECONDS } },
    });
    return status.token;
  }

  /** Returns the path of `NAME.kubeconfig`. `server` can name a proxy that stands in between. */
  async writeKubeconfig(
    name: string,
    user: { token: string; namespace?: string; server?: string },
  ): Promise<string> {
    const { token, namespace, server = this.url } = user;
    const cluster = { server, 'certificate-authority-data': Buffer.from(this.ca).toString('base64') };
    const config = {
      apiVersion: 'v1',
      kind: 'Config',
      clusters: [{ name: 'local', cluster }],
      users: [{ name, user: { token } }],
      contexts: [{ name: 'local', context: { cluster: 'local', user: name, namespace } }],
      'current-context': 'local',
    };
    const path = this.#path(`${name}.kubeconfig`);
    await writeFile(path, JSON.stringify(config), { mode: 0o600 });
    return path;
  }

  /** What service accounts have asked for so far, oldest first. It needs the `audit` option. */
  requests(): AuditEntry[] {
    return readAuditLog(this.#path('audit.log'));
  }

  #path(name: string): string {
    return join(this.directory, name);
  }

  #apiServerFlags(): string[] {
    const { ports, audit, flags = [] } = this.#state;
    const auditFlags = [
      `--audit-policy-file=${this.#path('audit-policy.json')}`,
      `--audit-log-path=${this.#path('audit.log')}`,
    ];
    return [
      `--etcd-servers=${this.etcd.url}`,
      '--bind-address=127.0.0.1',
      '--advertise-address=127.0.0.1',
      '--endpoint-reconciler-type=none',
      `--secure-port=${ports.api}`,
      `--tls-cert-file=${this.#path('tls.crt')}`,
      `--tls-private-key-file=${this.#path('tls.key')}`,
      `--token-auth-file=${this.#path('users.csv')}`,
      '--authorization-mode=RBAC',
      '--service-account-issuer=https://kubernetes.default.svc',
      `--service-account-key-file=${this.#path('tokens.key')}`,
      `--service-account-signing-key-file=${this.#path('tokens.key')}`,
      '--service-cluster-ip-range=10.96.0.0/16',
      '--allow-privileged',
      // OpenShift has this one on. The two that are off would wait for a controller.
      '--enable-admission-plugins=OwnerReferencesPermissionEnforcement',
      '--disable-admission-plugins=ServiceAccount,StorageObjectInUseProtection',
      ...(audit ? auditFlags : []),
      ...flags,
    ];
  }
}
