import { expect, it, onTestFinished } from 'vitest';
import { DAY, HOUR, sleep } from '../../operator/base/time.ts';
import { ArcClient } from '../../operator/arc-client/index.ts';
import { RUN_ANNOTATION } from '../../operator/crd/schedule.ts';
import { continuousQuery, linesAt } from '../support/arc-jobs.ts';
import { manifest } from '../support/arc-resources.ts';
import { callArc } from '../support/kind-arc.ts';
import * as kind from '../support/kind.ts';
import { describeIf } from '../support/programs.ts';

const { apply, get, kubectl, ready, until } = kind;

const RESTRICTED = { 'pod-security.kubernetes.io/enforce': 'restricted' };
const resources = { requests: { cpu: '10m', memory: '64Mi' }, limits: { memory: '1Gi' } };
const hasRestic = kind.settings.loadedImages.includes(kind.images.restic);

const claim = (spec = {}) => ({
  apiVersion: 'v1',
  kind: 'PersistentVolumeClaim',
  metadata: { name: 'backups' },
  spec: { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '1Gi' } }, ...spec },
});

const countsOf = (table, where) => `SELECT time_bucket(INTERVAL 10 SECOND, time) AS time, count(*) AS n
  FROM metrics.${table} WHERE ${where} GROUP BY 1`;

const queryIn = (namespace) =>
  continuousQuery(namespace, {
    source: 'live',
    destination: 'live_10s',
    every: '10s',
    delay: '15s',
    query: countsOf('live', 'time >= {start_time} AND time < {end_time}'),
  });

const patch = (object, body) => kubectl('patch', object, '--type=merge', `--patch=${JSON.stringify(body)}`);

kind.describeWithArc('a backup in kind', () => {
  describeIf(hasRestic, `the image ${kind.images.restic} cannot be had`, 'with restic', () => {
    const namespace = kind.useNamespace('backup', RESTRICTED);
    const elsewhere = kind.useNamespace('restored', RESTRICTED);

    it('is taken under writes and compaction, outlives its namespace, and restores every row once', async () => {
      const compaction = { hourly: { minFiles: 2 }, daily: { minFiles: 2 } };
      const spec = { resources, compaction, ingest: { flushEvery: '1s' }, storage: { size: '1Gi' } };
      await apply([claim(), manifest('Arc', namespace, 'main', spec)], namespace);
      await ready('arc/main', namespace);
      await apply(queryIn(namespace));
      using forwarded = await kind.portForward('pod/main-arc-0', namespace, 8000);
      const token = atob((await get('secret/main-arc-admin', namespace)).data.token);
      const arc = new ArcClient({ url: forwarded.url, token });
      const callCompaction = async (method, path) => {
        const headers = { authorization: `Bearer ${token}` };
        return (await fetch(`${forwarded.url}/api/v1/compaction/${path}`, { method, headers })).json();
      };

      // Daily compaction merges the files of an old day however new they are, so it is never out of work.
      const oldDay = Date.now() - (Date.now() % DAY) - 10 * DAY;
      const acknowledgedAt = [];
      let isLoading = true;
      const load = (async () => {
        for (let n = 0; isLoading; n++) {
          await arc.write('metrics', `live n=${n}i\n${linesAt('old', [oldDay + (n % 2) * HOUR + n])}`);
          acknowledgedAt.push(Date.now());
          if (n % 10 === 0) await callCompaction('POST', 'trigger?tier=daily');
          await sleep(200);
        }
      })();
      onTestFinished(() => void (isLoading = false));
      const merged = async () => (await callCompaction('GET', 'stats')).total_files_compacted;
      await until(async () => expect(await merged()).toBeGreaterThan(0));

      const backup = { arc: { name: 'main' }, schedule: '0 4 29 2 *', resticImage: kind.images.restic };
      await apply(
        manifest('ArcBackup', namespace, 'nightly', { ...backup, destination: { claimName: 'backups' } }),
      );
      await ready('arcbackup/nightly', namespace);
      await until(async () =>
        expect((await get('arccq/by-minute', namespace)).status.lastRun.rowsWritten).toBeGreaterThan(0),
      );
      const mergedBefore = await merged();
      await kubectl('annotate', 'arcbackup/nightly', `--namespace=${namespace}`, `${RUN_ANNOTATION}=again`);
      const status = await until(async () => {
        const found = (await get('arcbackup/nightly', namespace)).status;
        expect(found.snapshots).toHaveLength(2);
        return found;
      });
      await until(async () => expect(await merged()).toBeGreaterThan(mergedBefore));
      isLoading = false;
      await load;

      // As the manual says: the volume of the repository is retained, and bound again elsewhere.
      const { volumeName, storageClassName } = (await get('pvc/backups', namespace)).spec;
      await patch(`pv/${volumeName}`, { spec: { persistentVolumeReclaimPolicy: 'Retain' } });
      await kubectl('delete', 'namespace', namespace, '--timeout=4m');
      await patch(`pv/${volumeName}`, {
        spec: { claimRef: { namespace: elsewhere, uid: null, resourceVersion: null } },
      });
      const restore = {
        source: { claimName: 'backups', path: status.path },
        resticImage: kind.images.restic,
      };
      await apply(
        [
          claim({ volumeName, storageClassName }),
          manifest('Arc', elsewhere, 'main', { ...spec, restore }),
          queryIn(elsewhere),
        ],
        elsewhere,
      );
      expect((await ready('arc/main', elsewhere)).status.restore.snapshot).toBe(status.snapshots[0].id);
      await ready('arccq/by-minute', elsewhere);

      const promised = acknowledgedAt.filter((time) => time < Date.parse(status.lastSuccessTime)).length;
      expect(promised).toBeGreaterThan(0);
      await callArc(elsewhere, async (restored) => {
        const rowsOf = async (sql) => (await restored.query(`${sql} ORDER BY 1`)).rows;
        for (const sql of [
          'SELECT n FROM metrics.live',
          `SELECT epoch_ms(time) % ${HOUR} FROM metrics.old`,
        ]) {
          const numbers = (await rowsOf(sql)).flat();
          expect(numbers.slice(0, promised)).toEqual([...Array(promised).keys()]);
          expect(new Set(numbers).size).toBe(numbers.length);
        }
        expect(await rowsOf('SELECT time, n FROM metrics.live_10s')).toEqual(
          await rowsOf(countsOf('live', 'true')),
        );
      });
    }, 900_000);
  });
});
