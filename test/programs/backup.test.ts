// The programs of the backup and restore Jobs, with real restic, a real S3 server and real Arc.
import { randomBytes } from 'node:crypto';
import {
  existsSync,
  globSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
  chmodSync,
  mkdirSync,
} from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { expect, it, onTestFinished } from 'vitest';
import { backdate, parquetFiles, runCompaction } from '../../hack/arc/compaction.ts';
import { DAY, HOUR, MINUTE, sleep } from '../../operator/base/time.ts';
import { takeSnapshot } from '../../operator/services/backup/backup.ts';
import { buildResticJob } from '../../operator/workloads/restic-job.ts';
import { linesAt } from '../support/arc-jobs.ts';
import { hasRestic, NO_RESTIC, runVolumeCommand } from '../support/backup.ts';
import { describeIf, findProgram, freePort, scratch, startProgram } from '../support/index.ts';
import { describeWithRealArc, RealArc, startCompactingArc } from '../support/real-arc.ts';

const FILE = 'arc/db/cpu/2026/01/02/03/cpu_20260102_030000_000000001.parquet';

const backUp = (dataDir, flags, env?) =>
  runVolumeCommand(
    ['backup-volume', `--data-dir=${dataDir}`, '--namespace=old', '--name=nightly', '--keep=2', ...flags],
    env,
  );
const restore = (dataDir, flags, env?) =>
  runVolumeCommand(['restore-volume', `--data-dir=${dataDir}`, '--namespace=new', ...flags], env);

/** Its SQLite file stays open, so the rows are only in the write-ahead log. */
function volume() {
  const directory = scratch({
    [FILE]: randomBytes(200_000),
    [`${FILE}.part`]: 'half',
    'arc/empty/.arc-database': '{}',
  });
  const database = new DatabaseSync(join(directory, 'arc.db'));
  onTestFinished(() => database.close());
  database.exec(`PRAGMA journal_mode = WAL; CREATE TABLE continuous_queries (name TEXT UNIQUE);
    INSERT INTO continuous_queries VALUES ('telegraf-arc/old/a'), ('telegraf-arc/older/b')`);
  return directory;
}

describeIf(hasRestic, NO_RESTIC, 'with restic', () => {
  it(
    'backs up only what is new, keeps the last two, and restores a chosen one exactly once',
    async () => {
      const [source, target, flags] = [volume(), scratch(), [`--repository=${scratch()}/old/nightly`]];
      const reports = [];
      for (const number of [2, 3, 4]) {
        writeFileSync(join(source, FILE.replace('1.parquet', `${number}.parquet`)), 'rows');
        reports.push((await backUp(source, flags)).report);
      }
      expect(reports.map(({ addedBytes }) => addedBytes > 200_000)).toEqual([true, false, false]);
      expect(reports[2].snapshots.slice(1)).toEqual(reports[1].snapshots.slice(0, 1));
      expect(readdirSync(join(source, '.backup'))).toEqual([]);
      const choose = ({ snapshots: [{ id }] }) => [...flags, `--snapshot=${id}`];
      expect((await restore(target, choose(reports[0]))).message).toContain(
        `one of: ${reports[2].snapshots[0].id}`,
      );

      const { report } = await restore(target, choose(reports[1]));

      expect(globSync('arc/db/**/cpu_*', { cwd: target })).toHaveLength(3);
      expect(readFileSync(join(target, FILE)).equals(readFileSync(join(source, FILE)))).toBe(true);
      expect(existsSync(join(target, 'arc/empty/.arc-database'))).toBe(true);
      using database = new DatabaseSync(join(target, 'arc.db'));
      const names = database.prepare('SELECT name FROM continuous_queries ORDER BY name').all();
      expect(names.map(({ name }) => name)).toEqual(['telegraf-arc/new/a', 'telegraf-arc/older/b']);

      // As if it had been killed between its last two steps.
      mkdirSync(join(target, '.restore'));
      renameSync(join(target, 'arc.db'), join(target, '.restore/arc.db'));
      expect((await restore(target, choose(reports[1]))).report).toEqual(report);
      expect(readdirSync(target).sort()).toEqual(['arc', 'arc.db', 'restored.json']);
      for (const used of [target, source])
        expect((await restore(used, flags)).message).toContain('never overwrites');
    },
    5 * MINUTE,
  );

  it(
    'fails on a wrong password, and on a damaged repository',
    async () => {
      const [source, repository] = [volume(), scratch()];
      const flags = [`--repository=${repository}`];
      expect(await backUp(source, flags, { RESTIC_PASSWORD: 'secret\n' })).toMatchObject({ status: 0 });
      expect((await backUp(source, flags)).message).toContain('Set passwordSecretRef');

      const [pack] = globSync(join(repository, 'data/*/*')).filter(
        (path) => readFileSync(path).length > 200_000,
      );
      chmodSync(pack, 0o600);
      writeFileSync(pack, readFileSync(pack).fill(0, 1000, 1100));

      expect((await backUp(source, flags, { RESTIC_PASSWORD: 'secret' })).message).toContain(
        'restic check failed',
      );
      const target = scratch();
      expect(await restore(target, flags, { RESTIC_PASSWORD: 'secret' })).toMatchObject({ status: 1 });
      expect(existsSync(join(target, 'arc.db'))).toBe(false);
    },
    5 * MINUTE,
  );

  describeIf(findProgram('gofakes3'), 'gofakes3 is not on PATH', 'and a bucket', () => {
    it(
      "backs up and restores with the Job's own flags",
      async () => {
        const host = `127.0.0.1:${await freePort()}`;
        const server = startProgram('gofakes3', [
          '-backend=memory',
          `-host=${host}`,
          '-initialbucket=backups',
        ]);
        onTestFinished(() => server.stop());
        await server.waitUntil(async () => (await fetch(`http://${host}/backups`)).ok);
        const repository = {
          path: 'old/nightly',
          s3: { bucket: 'backups', region: 'eu-west-1', endpoint: `http://${host}/` },
        };
        const arc = { metadata: { name: 'main' }, spec: {} };
        const plan = { action: 'backup', owner: arc.metadata, arc, repository, flags: {}, options: {} };
        const { args } = buildResticJob(plan, { operator: { pullSecrets: [] } }).spec.template.spec
          .containers[0];
        const flags = args.filter((arg) => /^--(repository|restic-options)=/.test(arg));
        const keys = { AWS_ACCESS_KEY_ID: 'id\n', AWS_SECRET_ACCESS_KEY: 'key\n' };
        const [source, target] = [volume(), scratch()];

        expect(await backUp(source, flags, keys)).toMatchObject({ status: 0 });
        expect(await restore(target, flags, keys)).toMatchObject({ status: 0 });

        expect(await (await fetch(`http://${host}/backups`)).text()).toContain('old/nightly/config');
        expect(readFileSync(join(target, FILE)).equals(readFileSync(join(source, FILE)))).toBe(true);
      },
      5 * MINUTE,
    );
  });
});

describeWithRealArc('while Arc writes, compacts and expires rows', () => {
  it(
    'every snapshot holds each row once',
    async () => {
      await using arc = await startCompactingArc();
      const client = arc.client();
      // Daily compaction looks at the age of files only in the last week.
      const start = Date.now() - (Date.now() % DAY) - 8 * DAY;
      const ROWS = 24;
      for (let n = 0; n < ROWS; n++) {
        const times = [start + (n % 3) * HOUR + n, start - 30 * DAY + (n % 2) * HOUR + n];
        await client.write('db', linesAt('old', times));
        await client.flush();
      }
      backdate(arc);
      const policy = {
        name: 'expiry',
        database: 'db',
        measurement: null,
        retention_days: 10,
        buffer_days: 0,
        is_active: true,
      };
      const { id } = await client.retention.create(policy);

      let [isBusy, flushed] = [true, 0];
      const writing = (async () => {
        while (isBusy) {
          await client.write('db', `live n=${flushed}i`);
          await client.flush();
          flushed++;
          await sleep(250);
        }
      })();
      const maintenance = (async () => {
        await runCompaction(arc, 'hourly');
        await client.retention.execute(id, { dryRun: false, timeoutMs: MINUTE });
        await runCompaction(arc, 'daily');
      })().finally(() => (isBusy = false));

      // One snapshot is kept for each set of old files that was seen.
      const kept = new Map();
      const snapshots = scratch();
      for (let n = 0, isLast = false; !isLast; n++) {
        isLast = !isBusy;
        const [target, acknowledged] = [join(snapshots, String(n)), flushed];
        await takeSnapshot({ dataDir: join(arc.directory, 'data'), namespace: 'old' }, target);
        const files = globSync('arc/db/old/**/*.parquet', { cwd: target }).sort().join();
        if (kept.has(files)) rmSync(target, { recursive: true });
        else kept.set(files, { target, acknowledged, database: `snapshot${n}` });
      }
      await Promise.all([writing, maintenance]);
      expect(parquetFiles(arc, 'db/old')).toEqual([expect.stringContaining('_daily')]);
      expect(kept.size).toBeGreaterThan(1);

      // A second Arc reads each snapshot as a database of its own.
      await using reader = new RealArc(await freePort(), { adminToken: arc.adminToken });
      mkdirSync(reader.storage, { recursive: true });
      for (const { target, database } of kept.values())
        renameSync(join(target, 'arc/db'), join(reader.storage, database));
      renameSync(join([...kept.values()].at(-1).target, 'arc.db'), join(reader.directory, 'data/arc.db'));
      await reader.start();
      const column = async (sql) => (await reader.client().query(sql)).rows.flat();
      expect(await reader.client().retention.list()).toMatchObject([policy]);
      for (const { database, acknowledged } of kept.values()) {
        const times = await column(`SELECT epoch_ms(time) FROM ${database}.old`);
        expect(new Set(times).size).toBe(times.length);
        expect(times.filter((time) => time >= start)).toHaveLength(ROWS);
        const live = await column(`SELECT n FROM ${database}.live WHERE n < ${acknowledged} ORDER BY n`);
        expect(live).toEqual([...Array(acknowledged).keys()]);
      }
      console.info(`${kept.size} different snapshots were checked.`);
    },
    10 * MINUTE,
  );
});
