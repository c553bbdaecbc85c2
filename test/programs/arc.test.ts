import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { diagnose } from '../../operator/controllers/arc/database/diagnosis.ts';
import { ArcNode, routedEnvironment } from '../support/arc-node.ts';
import { manifest, nextCredential, nudge, secretOf } from '../support/arc-resources.ts';
import { describeTokenLife } from '../support/arc-token-suite.ts';
import { docBlock } from '../support/doc-blocks.ts';
import { faults } from '../support/fake-arc.ts';
import { eventually, run, scratch, useOperator } from '../support/index.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

describeWithRealArc('real Arc', () => {
  const cluster = useOperator({ classes: null, env: routedEnvironment });
  const nodes = [];
  afterAll(() => Promise.all(nodes.map((node) => node.stop())));

  async function applied(spec = {}, statefulSet?: string) {
    const namespace = await cluster.namespace('arc');
    const arc = manifest('Arc', namespace, 'main', spec);
    await cluster.apply([secretOf(namespace, 'keys', { any: 'unused' }), arc]);
    const node = new ArcNode(cluster, namespace, statefulSet);
    nodes.push(node);
    const admin = async () => node.arc.client((await cluster.secretData(namespace, 'main-arc-admin')).token);
    return { namespace, arc, node, admin };
  }

  async function running(spec = {}) {
    const managed = await applied(spec);
    await managed.node.rollOut();
    await cluster.waitForCondition(managed.arc);
    return managed;
  }

  const printedToken = ({ arc }) => /Admin API token: ([-\w]+)/.exec(arc.daemon.output())?.[1];
  const rows = async (admin) => (await (await admin()).query('SELECT count(*) FROM db.cpu')).rows;

  describe.concurrent('run by the operator', () => {
    it('starts with the generated settings, and refuses the token that it printed', async () => {
      const hourly = { schedule: '7 */2 * * MON-FRI', minFiles: 3 };
      const { node, admin } = await running({
        resources: { limits: { cpu: '2500m', memory: '900M' } },
        compaction: { hourly },
        pod: { env: [{ name: 'ARC_LOG_LEVEL', value: 'info' }] },
      });

      expect(await node.arc.client(printedToken(node)).verify()).toBeUndefined();
      expect(await (await admin()).tokens.list()).toHaveLength(1);
      expect(await (await admin()).continuousQueries.list()).toEqual([]);
      const settings = "SELECT current_setting('threads'), current_setting('memory_limit')";
      expect((await (await admin()).query(settings)).rows).toEqual([[3, '286.1 MiB']]);
      expect(node.arc.daemon.output()).toContain(hourly.schedule);
      expect(node.arc.daemon.output()).not.toMatch(/"level":"(error|fatal)"/);
    });

    it('is flushed before a planned restart', async () => {
      const { namespace, arc, node, admin } = await running({ ingest: { flushEvery: '1h' } });
      await (await admin()).write('db', 'cpu value=1');

      await cluster.patch(arc, { spec: { ingest: { flushEvery: '2h' } } });
      await cluster.waitForEvent(namespace, { reason: 'Flushed' });
      // With SIGKILL, Arc cannot be the one that saved the row.
      await node.arc.stop('SIGKILL');
      await node.rollOut();

      expect(await rows(admin)).toEqual([[1]]);
    });

    it('recovers from a lost admin Secret, twice, and keeps its rows and other tokens', async () => {
      const { namespace, arc, node, admin } = await running();
      const { object: resource } = await cluster.apply(
        manifest('ArcToken', namespace, 'app', { arc: { name: 'main' } }),
      );
      const writer = node.arc.client((await nextCredential(cluster, resource)).token);

      for (const round of [1, 2]) {
        const lost = await admin();
        await cluster.delete(secretOf(namespace, 'main-arc-admin'));
        await node.rollOut();
        await cluster.waitForCondition(arc);

        expect(await lost.verify()).toBeUndefined();
        expect(await node.arc.client(printedToken(node)).verify()).toBeUndefined();
        await writer.write('db', `cpu value=${round}`);
        await eventually(async () => expect(await rows(admin)).toEqual([[round]]));
      }
    });

    it('gets new tokens after losing its volume', async () => {
      const { namespace, arc, node } = await running();
      const { object: resource } = await cluster.apply(
        manifest('ArcToken', namespace, 'app', { arc: { name: 'main' } }),
      );
      const { token } = await nextCredential(cluster, resource);

      await node.arc.stop();
      rmSync(join(node.arc.directory, 'data'), { recursive: true });
      await node.restart();
      await Promise.all([nudge(cluster, arc), nudge(cluster, resource)]);

      await node.arc
        .client((await nextCredential(cluster, resource, token)).token)
        .write('db', 'cpu value=1');
    });

    it('ends with one admin token although the reply that held the first was lost', async () => {
      const { arc, node, admin } = await applied();
      let lost;
      await node.rollOut((settings) => {
        lost = node.service.inject(/POST .*tokens$/, faults.loseReply, 1);
        return settings;
      });

      await lost;
      await cluster.waitForCondition(arc);

      expect(await (await admin()).tokens.list()).toHaveLength(1);
    });

    it('is Stalled, and never Ready, as a cluster without a licence', async () => {
      const oneWriter = {
        licenseSecretRef: { name: 'keys', key: 'any' },
        writers: 1,
        readers: 0,
        compactors: 0,
      };
      const { namespace, arc, node } = await applied(
        { storage: { s3: { bucket: 'rows' } }, cluster: oneWriter },
        'main-arc-writer-1',
      );

      // A key or a bucket would send Arc to the internet. Without them it is where a refused key leaves it.
      await node.rollOut(({ env }) => ({
        config: '',
        env: { ...env, HOME: node.arc.directory, ARC_LICENSE_KEY: '', ARC_CLUSTER_SHARED_STORAGE_MODE: '' },
      }));

      const { condition } = await cluster.waitForCondition(arc, 'Stalled', { reason: 'LicenseInvalid' });
      expect(condition.message).toContain('runs standalone');
      const { stdout } = await cluster.kubectl([
        'get',
        'events',
        '-n',
        namespace,
        '-o',
        'jsonpath={.items[*].reason}',
      ]);
      expect(stdout.split(' ')).not.toContain('Ready');
    });

    it('has its fatal error quoted when it cannot start, and nothing else of its log', async () => {
      const { node } = await applied();
      const env = { ARC_CLUSTER_SHARED_STORAGE_MODE: 'true' };
      await expect(node.rollOut((settings) => ({ ...settings, env }))).rejects.toThrow();

      const terminated = { exitCode: 1, message: node.arc.daemon.output().slice(-2048) };
      const outcome = diagnose('pod', {
        metadata: {},
        status: { containerStatuses: [{ name: 'arc', lastState: { terminated } }] },
      });

      expect(outcome.reason).toBe('CannotStart');
      expect(outcome.message).toMatch(/^Pod pod exits: cluster.shared_storage_mode=true requires [^\n]+$/);
    });
  });

  it('stores what each way of writing in the manual sends', async () => {
    const server = await startRealArc();
    onTestFinished(() => server.stop());
    const writer = await server.client().tokens.create({ name: 'writer', permissions: ['write'] });
    // {"m": "orders", "columns": {"time": [1767225600000], "shop": ["east"], "total": [3.5]}}
    const packed =
      '82a16da66f7264657273a7636f6c756d6e7383a474696d6591cf0000019b76daa800a473686f7091a465617374a5746f74616c91cb400c000000000000';
    const cwd = scratch({
      'orders.msgpack': Buffer.from(packed, 'hex'),
      'orders.csv': 'time,shop,total\n2026-01-01T00:00:00Z,west,1.5\n',
    });

    for (const route of ['write/line-protocol', 'v2/write', 'write/msgpack', 'import/csv']) {
      const env = {
        URL: server.url,
        DATABASE: 'db',
        TOKEN: route === 'import/csv' ? server.adminToken : writer,
      };
      expect(
        await run('sh', ['-c', docBlock('guides/writing-to-arc.md', route)], { cwd, env }),
      ).toMatchObject({ status: 0 });
    }

    const stored = async () =>
      (await server.client().query('SELECT shop FROM db.orders ORDER BY shop')).rows.flat();
    await eventually(async () => expect(await stored()).toEqual(['east', 'north', 'south', 'west']));
  });

  describe('as an external Arc', () => describeTokenLife(cluster, startRealArc));
});
