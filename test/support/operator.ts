import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect } from 'vitest';
import { isWrite } from '../../hack/control-plane/audit.ts';
import { startBalancer } from '../../hack/control-plane/balancer.ts';
import { Daemon } from '../../hack/control-plane/daemon.ts';
import {
  awaitWebhooks,
  installRbac,
  installWebhooks,
  OPERATOR_USER,
} from '../../hack/control-plane/install.ts';
import { startProxy, type Interceptor, type Proxy } from '../../hack/control-plane/proxy.ts';
import { awaitReady, loopbackFlags, replicaPorts, sumSamples } from '../../hack/control-plane/replica.ts';
import { eventually } from '../../hack/control-plane/waiting.ts';
import { sleep } from '../../operator/base/time.ts';
import { DEFAULT_NAMESPACE } from '../../operator/kube/names.ts';
import { LocalCluster } from './control-plane.ts';
import { bundle, scratch } from './programs.ts';

export const DEFAULT_CLASS = '[[outputs.file]]\n  files = ["stdout"]\n';

export interface OperatorOptions {
  /** Further flags of `run`. A function is called after `before`. */
  flags?: string[] | (() => string[]);
  /** Further flags of kube-apiserver. */
  apiServerFlags?: () => string[];
  /** The files of the classes directory. By default there is one, `default`; `null` passes no directory. */
  classes?: Record<string, string> | null;
  env?: Record<string, string> | (() => Record<string, string>);
  /** More than one brings leader election, and a stand-in for the Service. */
  replicas?: number;
  /** These are made, and are the only ones where the operator has RBAC permissions. */
  watchNamespaces?: string[];
  /** Runs when the cluster is there and the operator is not yet. */
  before?: (cluster: OperatorCluster) => unknown;
  /** Puts a proxy between the operator and the API server, and hands this each request. */
  intercept?: Interceptor;
  /** Changes each webhook configuration before it is stored. */
  adjustWebhooks?: (configuration) => void;
  /** For a test that takes RBAC permissions away. Otherwise any request that RBAC refuses fails the file. */
  expectsForbidden?: boolean;
}

/** One process of the bundled operator. It keeps its ports across restarts. */
export class Replica extends Daemon {
  ports;
  flags: string[];
  #env;

  constructor(ports, flags: string[], env) {
    super(join(scratch(), 'operator'));
    Object.assign(this, { ports, flags });
    this.#env = env;
  }

  /** Starts it, with these flags after the usual ones, and waits until it is ready. */
  async launch(flags: string[] = []): Promise<void> {
    this.start(process.execPath, [bundle(), 'run', ...this.flags, ...flags], this.#env);
    await awaitReady(this, this.ports);
  }

  async restart({ signal = 'SIGTERM', flags = [] } = {}): Promise<void> {
    await this.stop(signal);
    await this.launch(flags);
  }

  /** Its log entries since it was last started. */
  logs() {
    const lines = this.output().split('\n').slice(0, -1);
    return lines.filter((line) => line.startsWith('{')).map((line) => JSON.parse(line));
  }

  async metrics(): Promise<string> {
    return (await fetch(`http://127.0.0.1:${this.ports.metrics}/metrics`)).text();
  }

  /** The sum of the samples with this full name and these labels. */
  async metric(name: string, labels = {}): Promise<number> {
    return sumSamples(await this.metrics(), name, labels);
  }
}

/** A cluster in which the bundled operator runs, with the RBAC permissions and the webhooks that the chart ships. */
export class OperatorCluster extends LocalCluster {
  readonly operatorNamespace = DEFAULT_NAMESPACE;
  readonly replicas: Replica[] = [];
  classesDirectory: string;
  /** The operator's credentials. */
  operatorKubeconfig: string;
  /** Only with `intercept`. */
  proxy: Proxy | undefined;
  /** Where the API server sends admissions. */
  webhookPort: number;
  #options: OperatorOptions;
  #balancer;

  /** The first replica. */
  get operator(): Replica {
    return this.replicas[0];
  }

  async start(options: OperatorOptions): Promise<void> {
    const { classes = { default: DEFAULT_CLASS }, replicas = 1, watchNamespaces } = (this.#options = options);
    await this.open(options.apiServerFlags?.());
    this.classesDirectory = classes && scratch(classes);
    const token = await installRbac(this.plane, watchNamespaces);
    await options.before?.(this);
    if (options.intercept) this.proxy = await startProxy(this.plane, options.intercept);
    this.operatorKubeconfig = await this.plane.writeKubeconfig('operator', {
      token,
      server: this.proxy?.url,
    });

    while (this.replicas.length < replicas) await this.addReplica();
    if (replicas > 1)
      this.#balancer = await startBalancer(() => this.replicas.map(({ ports }) => ports.webhook));
    this.webhookPort = this.#balancer?.port ?? this.operator.ports.webhook;
    const certDirectory = /^--cert-dir[= ](\S+)/m.exec(
      this.operator.flags.join('\n').replace('--cert-dir\n', '--cert-dir='),
    );
    const ca = certDirectory ? readFileSync(join(certDirectory[1], 'tls.crt'), 'utf8') : undefined;
    await installWebhooks(this.client, { port: this.webhookPort, ca, adjust: options.adjustWebhooks });
    await Promise.all(this.replicas.map((replica) => replica.launch()));
    await this.awaitWebhooks();
  }

  /** Prepares another replica; `launch()` starts it. */
  async addReplica(): Promise<Replica> {
    const { flags = [], env, replicas = 1, watchNamespaces } = this.#options;
    const ports = await replicaPorts();
    const all = [
      ...loopbackFlags(this.operatorKubeconfig, ports),
      ...(this.classesDirectory ? [`--telegraf-classes-directory=${this.classesDirectory}`] : []),
      ...(replicas > 1 ? ['--leader-elect'] : []),
      ...(watchNamespaces ? [`--watch-namespaces=${watchNamespaces}`] : []),
      ...(typeof flags === 'function' ? flags() : flags),
    ];
    this.replicas.push(new Replica(ports, all, typeof env === 'function' ? env() : env));
    return this.replicas.at(-1);
  }

  async stop(): Promise<void> {
    await Promise.all(this.replicas.map((replica) => replica.stop('SIGKILL')));
    this.#balancer?.close();
    this.proxy?.close();
  }

  /** Resolves once the API server reaches the webhook and trusts it. */
  awaitWebhooks(): Promise<void> {
    return awaitWebhooks(this.client);
  }

  leader(): Promise<Replica> {
    const leads = async (replica) =>
      (await replica.metric('telegraf_arc_leader')) ? replica : Promise.reject();
    return eventually(() => Promise.any(this.replicas.map(leads)));
  }

  /** Replaces a class file in one step, as the kubelet does. Without text, it deletes the file. */
  writeClass(name: string, text?: string): void {
    const path = join(this.classesDirectory, name);
    if (text === undefined) return rmSync(path);
    const draft = join(scratch(), name);
    writeFileSync(draft, text);
    renameSync(draft, path);
  }

  /** Every request that the operator has made, from the API server's audit log. */
  requests() {
    return this.plane.requests().filter(({ user }) => user === OPERATOR_USER);
  }

  /** Its writes, apart from those to the lease. */
  writes() {
    return this.requests().filter(isWrite);
  }

  /** What the operator writes while `action` runs and for `quietMs` afterwards. */
  async writesDuring(action: () => unknown, quietMs = 1000) {
    const before = this.writes().length;
    await action();
    await sleep(quietMs);
    return this.writes().slice(before);
  }

  /** Waits until the operator has written nothing for `quietMs`. One that never stops fails the test. */
  async settle(quietMs = 1000): Promise<void> {
    await eventually(async () => void expect(await this.writesDuring(() => undefined, quietMs)).toEqual([]));
  }
}

/** Gives a test file, or one suite of it, an empty cluster with a running operator. */
export function useOperator(options: OperatorOptions = {}): OperatorCluster {
  const cluster = new OperatorCluster();
  beforeAll(() => cluster.start(options));
  beforeEach(({ onTestFailed }) => {
    onTestFailed(() => {
      for (const replica of cluster.replicas)
        console.error(`The operator's log ends:\n${replica.output().slice(-3000)}`);
    });
  });
  afterAll(async () => {
    await cluster.stop();
    const refused = cluster.plane ? cluster.requests().filter(({ isForbidden }) => isForbidden) : [];
    await cluster.close();
    if (options.expectsForbidden) return;
    const rules = new Set(
      refused.map(({ verb, resource, namespace }) => `${verb} ${resource} in ${namespace ?? 'the cluster'}`),
    );
    expect([...rules], 'RBAC permissions that the operator needed and files/rbac lacks').toEqual([]);
  });
  return cluster;
}
