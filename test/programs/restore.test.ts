// The operator, a real API server, real Arc and real restic: what goes on after a restore in another namespace.
import { globSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { expect, it, onTestFinished } from 'vitest';
import { HOUR, MINUTE, timestamp } from '../../operator/base/time.ts';
import { claims, jobs } from '../../operator/kube/types.ts';
import { continuousQuery, linesAt, retentionPolicy } from '../support/arc-jobs.ts';
import { ArcNode, routedEnvironment } from '../support/arc-node.ts';
import { manifest } from '../support/arc-resources.ts';
import { hasRestic, NO_RESTIC, runJob } from '../support/backup.ts';
import { describeIf, eventually, ref, scratch, useOperator } from '../support/index.ts';
import { describeWithRealArc } from '../support/real-arc.ts';

const hourly = `SELECT date_trunc('hour', time) AS time, count(*) AS n FROM metrics.cpu
WHERE time >= {start_time} AND time < {end_time} GROUP BY 1`;

describeWithRealArc('an Arc restored in another namespace', () => {
  describeIf(hasRestic, NO_RESTIC, 'with restic', () => {
    const cluster = useOperator({ classes: null, env: routedEnvironment });

    async function createArc(spec) {
      const namespace = await cluster.namespace('restore');
      const claim = { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '1Gi' } } };
      const arc = manifest('Arc', namespace, 'main', spec);
      const token = manifest('ArcToken', namespace, 'writer', { arc: { name: 'main' } });
      const policy = retentionPolicy(namespace);
      await cluster.apply([{ ...ref(claims, 'backups', namespace), spec: claim }, arc, token, policy]);
      const node = new ArcNode(cluster, namespace);
      onTestFinished(() => node.stop());
      await node.connect();
      const admin = async () =>
        node.arc.client((await cluster.secretData(namespace, 'main-arc-admin')).token);
      return { namespace, arc, token, policy, node, admin, data: join(node.arc.directory, 'data') };
    }

    it(
      'has its tokens and its policy, and every window of its continuous query once',
      async () => {
        const repository = scratch();
        const old = await createArc({});
        await old.node.rollOut();
        for (const resource of [old.token, old.policy]) await cluster.waitForCondition(resource);
        const source = await old.admin();
        const manual = await source.tokens.create({ name: 'manual', permissions: ['read'] });
        // Four windows of two hours, each of whose results is two files.
        const start = Date.now() - (Date.now() % (2 * HOUR)) - 8 * HOUR;
        const hours = Array.from({ length: 8 }, (_, hour) => start + hour * HOUR);
        await source.write('metrics', linesAt('cpu', hours));
        await source.flush();

        // The test runs three of the windows itself, while the operator cannot suspend the definition again.
        const spec = { every: '2h', query: hourly, destination: 'cpu_1h' };
        const before = continuousQuery(old.namespace, { ...spec, suspend: true });
        await cluster.apply(before);
        await cluster.waitForCondition(before);
        const [{ id, ...definition }] = await source.continuousQueries.list();
        await cluster.operator.stop();
        await source.continuousQueries.replace(id, { ...definition, is_active: true });
        for (const hour of [0, 2, 4])
          await source.continuousQueries.execute(id, { start: hours[hour], end: hours[hour + 2] });
        await source.flush();
        // What a backup that raced with those runs can hold: all of the first, half of the second, none of the third.
        for (const file of globSync(join(old.data, 'arc/metrics/cpu_1h/**/*.parquet')).sort().slice(3))
          rmSync(file);
        using history = new DatabaseSync(join(old.data, 'arc.db'), { timeout: MINUTE });
        await cluster.operator.launch();

        const backup = manifest('ArcBackup', old.namespace, 'nightly', {
          arc: { name: 'main' },
          destination: { claimName: 'backups' },
        });
        await cluster.apply(backup);
        const job = await cluster.waitFor(ref(jobs, 'nightly-arc-backup', old.namespace));
        history.exec('UPDATE continuous_query_executions SET execution_time = CURRENT_TIMESTAMP');
        await runJob(cluster, job, { data: old.data, repository });
        const { status } = await cluster.waitForCondition(backup);
        const oldToken = (await cluster.secretData(old.namespace, 'writer')).token;
        await old.node.stop();

        const copy = await createArc({ restore: { source: { claimName: 'backups', path: status.path } } });
        await runJob(cluster, ref(jobs, 'main-arc-restore', copy.namespace), { data: copy.data, repository });
        await copy.node.rollOut();
        // It restarts once, to get an admin token.
        await copy.node.rollOut();
        const after = continuousQuery(copy.namespace, spec);
        await cluster.apply(after);
        for (const resource of [copy.token, copy.policy, after]) await cluster.waitForCondition(resource);

        const restored = await copy.admin();
        await cluster.waitFor(after, ({ status }) => status.processedUntil >= timestamp(start + 8 * HOUR));
        const { rows } = await restored.query('SELECT epoch_ms(time), n FROM metrics.cpu_1h ORDER BY 1');
        expect(rows).toEqual(hours.map((hour) => [hour, 1]));
        expect(await restored.retention.list()).toMatchObject([
          { name: `telegraf-arc/${copy.namespace}/expiry` },
        ]);
        const works = async (token) => (await copy.node.arc.client(token).verify()) !== undefined;
        const newToken = (await cluster.secretData(copy.namespace, 'writer')).token;
        expect([await works(manual), await works(newToken)]).toEqual([true, true]);
        await eventually(async () => expect(await works(oldToken)).toBe(false));
      },
      10 * MINUTE,
    );
  });
});
