import { afterAll, beforeAll, expect, test } from 'vitest';
import { MINUTE } from '../../operator/base/time.ts';
import { issuedTokens } from '../../operator/controllers/arc/token/label.ts';
import { telegrafClass } from '../../operator/controllers/classes/schema.ts';
import { arcToken } from '../../operator/crd/arc/token-schema.ts';
import { keyOf, secretValue } from '../../operator/kube/objects.ts';
import { pods, secrets } from '../../operator/kube/types.ts';
import { CONFIG_KEY, INJECTED_LABEL, POD_LABEL, SECRET_NAME_LABEL } from '../../operator/telegraf/names.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { eventually, useOperator } from '../support/index.ts';
import type { OperatorOptions } from '../support/operator.ts';
import { API, ARC, Churn, SEED } from './churn.ts';

const RECOVERY_MS = 2 * MINUTE;
const DRILL_MS = 7 * MINUTE;
/** Pods that missed their sidecar in one drill would otherwise be reported during a later one's rest. */
const RARE_SCANS = '--missed-pod-scan-interval=1h';

/** For drills that cut the API server off, and that must see the same leader recover from it. */
const LONG_LEASE = ['--leader-elect-lease-duration=60s', '--leader-elect-renew-deadline=59s'];

interface DrillOptions extends Omit<OperatorOptions, 'flags' | 'replicas'> {
  /** Gives something with `url`, `adminToken`, `client()` and `stop()`. */
  startArc?;
  /** Runs with the lease timing that the chart ships. */
  hasDefaultLease?: boolean;
}

/** Two replicas, the garbage collector and an Arc, and the promises that must hold after any fault. */
export class Drills {
  readonly cluster;
  readonly churn: Churn;
  arc;

  constructor({ startArc = startFakeArc, hasDefaultLease, ...options }: DrillOptions = {}) {
    this.cluster = useOperator({
      replicas: 2,
      flags: [...(hasDefaultLease ? [] : LONG_LEASE), RARE_SCANS],
      ...options,
    });
    this.churn = new Churn(this.cluster);
    beforeAll(async () => {
      await this.cluster.plane.startControllers();
      this.arc = await startArc();
      await this.#declareArc();
      await Promise.all([this.churn.addNamespace(), this.churn.addNamespace()]);
    });
    afterAll(() => this.arc?.stop());
  }

  /** Declares a test. `missesNoPod` is for faults during which every pod must still get its sidecar. */
  survives(name: string, fault: () => Promise<unknown>, { missesNoPod = false } = {}): void {
    test(`survives ${name} (DRILL_SEED=${SEED})`, { timeout: DRILL_MS }, async () => {
      // A drill that has failed may leave a replica down, which must not fail the next one too.
      await Promise.all(this.#endedReplicas().map((replica) => replica.launch()));
      await this.churn.around(fault);
      expect(this.churn.refusals, 'refused pods').toEqual([]);
      if (missesNoPod) expect(this.churn.missed, 'pods without a sidecar').toEqual([]);
      await eventually(async () => {
        await this.#restartDeposedLeaders();
        await this.#expectExactSecrets();
        await this.#expectExactTokens();
      }, RECOVERY_MS);
      await this.#expectRest();
    });
  }

  /** Creates a pod, and waits until it has its Secret. */
  async expectServed(namespace = this.churn.namespaces[0]): Promise<void> {
    const name = await eventually(
      async () => (await this.churn.createPod(namespace)).metadata.labels?.[SECRET_NAME_LABEL] ?? false,
    );
    await this.cluster.secretData(namespace, name);
  }

  async #declareArc(): Promise<void> {
    const external = { url: this.arc.url, adminTokenSecretRef: { name: 'admin', key: 'token' } };
    const { objects } = await this.cluster.apply([
      { apiVersion: 'v1', kind: 'Namespace', metadata: { name: ARC.namespace } },
      {
        apiVersion: 'v1',
        kind: 'Secret',
        metadata: { ...ARC, name: 'admin' },
        stringData: { token: this.arc.adminToken },
      },
      {
        apiVersion: API,
        kind: 'Arc',
        metadata: ARC,
        spec: { external, access: [{ namespaceSelector: {} }] },
      },
    ]);
    await this.cluster.waitForCondition(objects.at(-1));
  }

  async #expectRest(): Promise<void> {
    await this.cluster.settle(5000);
    expect(await this.cluster.writesDuring(() => undefined, MINUTE), 'writes while idle').toEqual([]);
    // An operator that has died writes nothing either.
    expect(this.cluster.replicas.map(({ isRunning }) => isRunning)).toEqual([true, true]);
  }

  #endedReplicas() {
    return this.cluster.replicas.filter(({ exit }) => exit !== undefined);
  }

  /** As the kubelet would. Losing the lease is the only good reason for a replica to end by itself. */
  async #restartDeposedLeaders(): Promise<void> {
    for (const replica of this.#endedReplicas()) {
      expect(replica.output()).toContain('lost the leader lease');
      await replica.launch();
    }
  }

  /** Each injected pod owns one Secret, which has its own settings and its class's latest text. */
  async #expectExactSecrets(): Promise<void> {
    const { client } = this.cluster;
    const classes = await client.list(telegrafClass);
    const injected = await client.list(pods, { labelSelector: INJECTED_LABEL });
    const stored = await client.list(secrets, { labelSelector: POD_LABEL });
    const wanted = injected.map(({ metadata: { namespace, name, uid, labels, annotations } }) => {
      const own = classes.find(({ metadata }) => metadata.namespace === namespace);
      const output =
        annotations['telegraf.influxdata.com/class'] === 'team'
          ? /"version-\d+"/.exec(own.spec.config)[0]
          : '"stdout"';
      return [
        keyOf({ namespace, name: labels[SECRET_NAME_LABEL] }),
        { owners: [uid], path: `/${name}/metrics`, output },
      ];
    });
    const found = stored.map((secret) => {
      const config = secretValue(secret, CONFIG_KEY);
      const owners = secret.metadata.ownerReferences.map(({ uid }) => uid);
      const [path, output] = [/\/app-\d+\/metrics/, /"version-\d+"|"stdout"/].map(
        (pattern) => pattern.exec(config)?.[0],
      );
      return [keyOf(secret.metadata), { owners, path, output }];
    });
    expect(wanted).not.toEqual([]);
    expect(Object.fromEntries(found)).toEqual(Object.fromEntries(wanted));
  }

  /** Arc holds one token for each ArcToken, which is the one in its Secret, and no other. */
  async #expectExactTokens(): Promise<void> {
    const { client } = this.cluster;
    const inUse = [];
    for (const { metadata } of await client.list(arcToken)) {
      expect(metadata.deletionTimestamp, `the deletion of ${keyOf(metadata)}`).toBeUndefined();
      const token = secretValue(await client.get(secrets, metadata), 'token');
      expect(token, `the token of ${keyOf(metadata)}`).toBeDefined();
      inUse.push((await this.arc.client(token).verify())?.name);
    }
    const issued = issuedTokens(await this.arc.client().tokens.list()).map(({ name }) => name);
    expect(issued.toSorted()).toEqual(inUse.toSorted());
  }
}
