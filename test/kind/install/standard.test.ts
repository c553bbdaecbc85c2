// The standard preset under ten pods of real programs' metrics. E2E_LOAD_SECONDS sets how long it is measured.
import { afterAll, beforeAll, expect, it } from 'vitest';
import { HOUR, MINUTE, SECOND, sleep } from '../../../operator/base/time.ts';
import {
  dashboardQueries,
  dataSourceIn,
  runQuery,
} from '../../../operator/controllers/grafana/testdata/plugin.ts';
import { callArc } from '../../support/kind-arc.ts';
import {
  describeFromNothing,
  install,
  packageChart,
  uninstall,
  useFolder,
} from '../../support/kind-install.ts';
import * as kind from '../../support/kind.ts';

const STACK = 'observability';
const LOAD_MS = Number(process.env.E2E_LOAD_SECONDS || 60) * SECOND;
const PODS = 10;
/** Every table that the preset may make. */
const TABLES =
  /^(samples(_nan)?|logs|events|agent_status|fleet_status|cpu|mem|system|disk|diskio|net|(kubernetes|internal)_\w+)(_1[mh])?$/;

/** Serves a fifth of the API server's own metrics, which is more than most programs have. */
const relay = (index) => `
  const account = (file) => fs.readFileSync('/var/run/secrets/kubernetes.io/serviceaccount/' + file, 'utf8');
  const options = () => ({ ca: account('ca.crt'), headers: { authorization: 'Bearer ' + account('token') } });
  http.createServer((_, reply) => https.get('https://kubernetes.default.svc/metrics', options(), async (page) => {
    const families = (await require('stream/consumers').text(page)).split(/^(?=# HELP )/m);
    const own = families.filter((text) => text.length < 200000 && text.split(' ')[2].length % 5 === ${index % 5});
    reply.end(own.join(''));
  }).on('error', () => reply.destroy())).listen(8080);`;

describeFromNothing(
  'the standard preset',
  () => {
    const namespace = kind.useNamespace('load');
    const folder = useFolder();
    const query = async (sql) =>
      (await callArc(STACK, (arc) => arc.query(sql, { database: 'telemetry' }))).rows;

    beforeAll(async () => {
      await kind.kubectl('delete', 'namespace', STACK, '--ignore-not-found');
      const prometheus = { server: kind.settings.loadedImages.includes(kind.images.prometheus) };
      await install(
        { stack: { preset: 'standard', grafana: { spec: { mode: 'external' } }, prometheus } },
        await packageChart(folder),
      );
      await kind.kubectl(
        'create',
        'clusterrolebinding',
        namespace,
        '--clusterrole=system:monitoring',
        `--serviceaccount=${namespace}:default`,
      );
      const annotations = {
        'telegraf.influxdata.com/ports': '8080',
        'telegraf.influxdata.com/scrape-timeout': '10s',
      };
      await kind.apply(
        Array.from({ length: PODS }, (_, index) =>
          kind.pod(`app-${index}`, kind.appPodSpec(relay(index)), annotations),
        ),
        namespace,
      );
      await kind.until(async () =>
        expect(
          await query(
            `SELECT count(DISTINCT pod_name) FROM samples WHERE namespace = '${namespace}' AND (labels->>'url') IS NOT NULL`,
          ),
        ).toEqual([[PODS]]),
      );
    });
    afterAll(async () => {
      await uninstall();
      await kind.kubectl(
        'delete',
        `namespace/${STACK}`,
        `clusterrolebinding/${namespace}`,
        '--ignore-not-found',
      );
    });

    it(
      'keeps a small and closed set of tables, with no warning',
      { timeout: LOAD_MS + 5 * MINUTE },
      async () => {
        const read = async () => ({
          ...(await callArc(STACK, (arc) => arc.counters())),
          samples: (await query('SELECT count(*) FROM samples'))[0][0],
        });
        const before = await read();
        await sleep(LOAD_MS);
        const after = await read();
        const perHour = (name) =>
          Math.round(
            ((after[name] - before[name]) * HOUR) / SECOND / (after.uptime_seconds - before.uptime_seconds),
          );
        const tables = await callArc(STACK, (arc) => arc.measurements('telemetry'));
        console.log(
          `${tables.length} tables. An hour: ${perHour('samples')} samples, ${perHour('storage_writes_total')} files, ${perHour('storage_write_bytes_total')} bytes.`,
        );

        expect(tables.filter((name) => !TABLES.test(name))).toEqual([]);
        expect(
          await query(
            "SELECT count(*) FROM logs WHERE container_name = 'arc' AND (message LIKE '%flush%' OR message LIKE '%Volume usage%')",
          ),
        ).toEqual([[0]]);
        const { status } = await kind.get('arc/main', STACK);
        expect(status.conditions.map(({ type, status: holds }) => `${type} ${holds}`)).toEqual([
          'Ready True',
        ]);
        expect(status.volume.usedInodes).toBeGreaterThan(0);
      },
    );

    it('gives rows to every dashboard', async () => {
      using forward = await kind.portForward('pod/main-arc-0', STACK, 8000);
      const dataSource = dataSourceIn(await kind.get('secret/main-grafana-datasource', STACK));
      const [[metric, histogram]] =
        await query(`SELECT arg_max(name, value) FILTER (ends_with(name, '_total')),
        arg_max(name, value) FILTER (ends_with(name, '_bucket')) FROM samples WHERE namespace = '${namespace}'`);
      const queries = dashboardQueries(await kind.get('configmap/main-grafana-dashboards', STACK));
      await kind.until(async () => {
        const empty = [];
        for (const each of queries) {
          const rows = await runQuery(
            dataSource,
            { ...each, variables: { ...each.variables, metric, histogram } },
            forward.url,
          );
          if (rows.length === 0) empty.push(each.name);
        }
        // These show only what has gone wrong.
        expect(
          empty.filter((name) => !/many errors|Restarts|Warning events|Failed containers/.test(name)),
        ).toEqual([]);
      });
    });
  },
  !kind.hasArcImage && `the image ${kind.images.arc} cannot be had`,
);
