// What the operator makes of a HeartbeatCollector. No receiver runs here.
import { describe, expect, test } from 'vitest';
import { freePort } from '../../hack/control-plane/waiting.ts';
import { HOUR } from '../../operator/base/time.ts';
import { issuedTokens } from '../../operator/controllers/arc/token/label.ts';
import { applyExternalArc } from '../../operator/controllers/classes/testdata/external-arc.ts';
import { arcToken } from '../../operator/crd/arc/token-schema.ts';
import {
  clusterRoleBindings,
  deployments,
  leases,
  namespaces,
  roleBindings,
  secrets,
} from '../../operator/kube/types.ts';
import { DELIVERIES_FILE } from '../../operator/services/heartbeat/deliveries.ts';
import { SECRET_NAME_LABEL } from '../../operator/telegraf/names.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { collectorOf, heartbeatSecret } from '../support/fleet.ts';
import { eventually, ref, useOperator } from '../support/index.ts';

describe('across the cluster', () => {
  const c = useOperator({ flags: ['--rollout-strategy=Immediate'] });
  const inject = async (namespace, annotations = {}) =>
    (await c.createPod(namespace, { ports: '8080', ...annotations })).pod;
  const configOf = async ({ metadata }) =>
    (await c.secretData(metadata.namespace, metadata.labels[SECRET_NAME_LABEL]))['telegraf.conf'];
  const select = (team) => ({ namespaceSelector: { matchLabels: { team } } });

  test.each([
    ['log_errors >', 'spec.statusRules.warn: would stop Telegraf'],
    ['outputs.arc.size() > 0', 'would suppress the heartbeat'],
    ['outputs.heartbeat[0].errors > 0', 'miscounts'],
  ])('the rule %s is refused at apply', async (warn, reason) => {
    await expect(c.apply(collectorOf('bad', { statusRules: { warn } }))).rejects.toThrow(reason);
  });

  test('a receiver that does not answer is evicted only once its node is silent too', async () => {
    const spec = { ...select('none'), url: `http://127.0.0.1:${await freePort()}` };
    const { object } = await c.apply(collectorOf('moved', spec));
    const deployment = ref(deployments, 'moved-heartbeat', c.operatorNamespace);
    const { template } = (await c.waitFor(deployment)).spec;
    const renew = (time: number) =>
      c.apply({
        ...ref(leases, 'worker', 'kube-node-lease'),
        spec: { leaseDurationSeconds: 3600, renewTime: new Date(time).toISOString().replace('Z', '000Z') },
      });
    await renew(Date.now());
    const { pod } = await c.createPod(
      c.operatorNamespace,
      {},
      { metadata: template.metadata, spec: { ...template.spec, nodeName: 'worker' } },
    );
    await c.markRolledOut(deployment);
    await c.waitForCondition(object, 'Ready', { status: 'False', reason: 'ReceiverUnreachable' });
    expect((await c.get(pod)).metadata.deletionTimestamp).toBeUndefined();

    await renew(Date.now() - HOUR);
    expect((await c.waitForEvent('default', { reason: 'ReceiverEvicted' })).message).toContain('node worker');
    expect((await c.get(pod)).metadata.deletionTimestamp).toBeDefined();
    await c.delete(object);
  });

  test('a notification needs exactly one address', async () => {
    await expect(c.apply(collectorOf('bad', { notifications: [{ name: 'x' }] }))).rejects.toThrow(
      'either url or urlSecretRef',
    );
  });

  test('pods gain a heartbeat and lose it with their collector, and old images get none', async () => {
    const namespace = await c.namespace('shop', { team: 'a' });
    const [earlier, old] = [await inject(namespace), await inject(namespace, { image: 'telegraf:1.37.3' })];
    expect(await configOf(earlier)).not.toContain('heartbeat');

    const { object } = await c.apply(collectorOf('first', select('a')));
    const [one, other] = [
      await heartbeatSecret(c, earlier),
      await heartbeatSecret(c, await inject(namespace)),
    ];
    expect(one['telegraf.conf']).toMatch(
      /first-heartbeat\.telegraf-arc-system\.svc:8080[^]*\[\[outputs\.file/,
    );
    expect(one['telegraf.conf']).not.toContain(one.heartbeat_token);
    expect(one.heartbeat_token).not.toBe(other.heartbeat_token);
    expect(await configOf(old)).not.toContain('heartbeat');

    await c.delete(object);
    await eventually(async () => !(await configOf(earlier)).includes('heartbeat'));
  });

  test('agents follow the labels of their namespace, to the oldest collector that has a selector', async () => {
    const namespace = await c.namespace('shop');
    const pod = await inject(namespace);
    const { object: catchAll } = await c.apply(collectorOf('all'));
    await c.apply([collectorOf('b-older', select('b')), collectorOf('b-younger', select('b'))]);
    await c.secretData(c.operatorNamespace, 'b-younger-heartbeat-key');
    expect((await heartbeatSecret(c, pod))['telegraf.conf']).toContain('all-heartbeat');
    await c.patch(ref(namespaces, namespace), { metadata: { labels: { team: 'b' } } });
    await eventually(async () => (await configOf(pod)).includes('b-older-heartbeat'));
    await c.delete(catchAll);
  });

  test('a class overrides the collector, an annotation the class, and a bad one is only a warning', async () => {
    const namespace = await c.namespace('shop', { team: 'c' });
    await c.apply(
      collectorOf('rules', {
        ...select('c'),
        statusRules: { ok: 'metrics > 1', warn: 'metrics > 2', fail: 'metrics > 3' },
      }),
    );
    const spec = {
      config: '[[outputs.discard]]',
      statusRules: { warn: 'metrics > 20', fail: 'metrics > 30' },
    };
    const { object } = await c.apply(
      { apiVersion: 'telegraf-arc.dev/v1alpha1', kind: 'TelegrafClass', metadata: { name: 'own' }, spec },
      { namespace },
    );
    await c.waitForCondition(object);
    await heartbeatSecret(c, await inject(namespace));

    const annotations = {
      class: 'own',
      ports: '80',
      'heartbeat-fail': 'metrics > 300',
      'heartbeat-ok': 'nonsense',
    };
    const { pod, warnings } = await c.createPod(namespace, annotations);
    expect(warnings).toEqual([expect.stringContaining('heartbeat-ok would stop Telegraf')]);
    expect(await configOf(pod)).toMatch(
      /fail = "metrics > 300"\s+warn = "metrics > 20"\s+ok = "metrics > 1"/,
    );
  });

  test('a restart changes no token, and deleting the key changes them all', async () => {
    const pod = await inject(await c.namespace('shop', { team: 'd' }));
    await configOf(pod);
    const { object } = await c.apply(collectorOf('keys', select('d')));
    const { heartbeat_token: before } = await heartbeatSecret(c, pod);
    const deployment = await c.waitFor(ref(deployments, 'keys-heartbeat', c.operatorNamespace));
    // These are the last writes for the new collector. A quiet second alone does not show that they are done.
    await c.waitForCondition(object, 'Ready', { status: 'False', reason: 'RollingOut' });
    await c.waitFor(pod, ({ metadata }) => 'telegraf-arc.dev/config' in metadata.annotations);
    await c.settle();
    const writes = await c.writesDuring(() => c.operator.restart());
    expect(writes.filter(({ resource }) => resource !== 'events')).toEqual([]);

    await c.delete(ref(secrets, 'keys-heartbeat-key', c.operatorNamespace));
    await eventually(async () => (await heartbeatSecret(c, pod)).heartbeat_token !== before);
    await c.waitFor(deployment, ({ metadata }) => metadata.generation > deployment.metadata.generation);
  });

  test('the receiver starts before its Arc exists, and then asks for a token that only writes', async () => {
    const arc = { name: 'main', namespace: 'later', database: 'telemetry' };
    const { object } = await c.apply(collectorOf('early', { ...select('e'), arc }));
    await c.waitForCondition(object, 'Ready', { status: 'False', reason: 'RollingOut' });
    await c.apply([
      ref(namespaces, 'later'),
      { apiVersion: arcToken.apiVersion, kind: 'Arc', metadata: { name: 'main', namespace: 'later' } },
    ]);
    const [token] = await eventually(async () => {
      const all = await c.client.list(arcToken, { namespace: 'later' });
      return all.length > 0 && all;
    });
    expect(token.spec.permissions).toEqual(['write']);
  });

  describe.concurrent('a collector that is not ready', () => {
    /** A collector whose Deployment never rolls out, and whose receiver has a write token of its own Arc. */
    async function withWriteToken(name, onTestFinished) {
      const server = await startFakeArc();
      onTestFinished(() => server.stop());
      const namespace = await c.namespace('history');
      await applyExternalArc(c, namespace, server);
      const { object } = await c.apply(
        collectorOf(name, { ...select(name), arc: { name: 'main', namespace } }),
      );
      const receiverToken = async () =>
        JSON.parse((await c.secretData(c.operatorNamespace, `${name}-heartbeat`))[DELIVERIES_FILE]).arc
          ?.token;
      const tokenCounts = async () => ({
        arcTokens: (await c.client.list(arcToken, { namespace })).length,
        inArc: issuedTokens(await server.client().tokens.list()).length,
      });

      await eventually(async () => (await receiverToken()) !== undefined);
      await c.waitForCondition(object, 'Ready', { status: 'False', reason: 'RollingOut' });
      expect(await tokenCounts()).toEqual({ arcTokens: 1, inArc: 1 });
      return {
        object,
        receiverToken,
        expectRevoked: () =>
          eventually(async () => expect(await tokenCounts()).toEqual({ arcTokens: 0, inArc: 0 })),
      };
    }

    test.for([
      ['RollingOut', {}],
      ['NamespaceNotFound', { namespace: 'absent' }],
    ])(
      'loses its write token when spec.arc is removed, while %s',
      async ([reason, spec], { onTestFinished }) => {
        const { object, expectRevoked } = await withWriteToken(reason.toLowerCase(), onTestFinished);
        await c.patch(object, { spec: { ...spec, arc: null } });
        await expectRevoked();
        await c.waitForCondition(object, 'Ready', { status: 'False', reason });
      },
    );

    test('stops using its revoked token when spec.arc names another Arc', async ({ onTestFinished }) => {
      const { object, receiverToken, expectRevoked } = await withWriteToken('moved', onTestFinished);
      await c.patch(object, { spec: { arc: { name: 'other' } } });
      await eventually(async () => expect(await receiverToken()).toBeUndefined());
      await expectRevoked();
    });

    test('does so too when the CA Secret of that Arc is missing', async ({ onTestFinished }) => {
      const { object, receiverToken, expectRevoked } = await withWriteToken('untrusted', onTestFinished);
      const arc = { name: 'other', namespace: await c.namespace('other') };
      const absent = { name: 'absent', key: 'value' };
      const external = { url: 'https://127.0.0.1:1', adminTokenSecretRef: absent, caSecretRef: absent };
      const other = await c.apply({
        apiVersion: arcToken.apiVersion,
        kind: 'Arc',
        metadata: arc,
        spec: { external },
      });
      await c.waitForCondition(other.object, 'Ready', { status: 'False', reason: 'SecretNotFound' });
      await c.patch(object, { spec: { arc } });
      await expectRevoked();
      expect(await receiverToken()).toBeUndefined();
    });
  });
});

describe('in some namespaces only', () => {
  const c = useOperator({ watchNamespaces: ['shop'] });

  test('the receiver may read the pods of those alone', async () => {
    await c.apply(collectorOf('fleet'));
    const { spec } = await c.waitFor(ref(deployments, 'fleet-heartbeat', c.operatorNamespace));
    expect(spec.template.spec.containers[0].args).toContain('--watch-namespaces=shop,telegraf-arc-system');
    const binding = 'telegraf-arc-receiver-pods:fleet-heartbeat';
    expect(await c.get(ref(roleBindings, binding, 'shop'))).toBeDefined();
    expect(await c.get(ref(clusterRoleBindings, binding))).toBeUndefined();
  });

  test('a receiver cannot be placed elsewhere', async () => {
    const { object } = await c.apply(collectorOf('astray', { namespace: 'default' }));
    await c.waitForCondition(object, 'Stalled', { reason: 'NamespaceNotServed' });
  });
});
