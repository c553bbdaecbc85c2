// `telegraf-arc query --promql`: finding the server on a real API server, and asking a real Prometheus.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { prometheus3Program, PrometheusProgram } from '../../hack/prometheus/program.ts';
import { findProgram } from '../../hack/tools/index.ts';
import { MINUTE } from '../../operator/base/time.ts';
import { askPrometheus, buildRequest } from '../../operator/cli/query/prometheus-api.ts';
import { arcPrometheus } from '../../operator/controllers/prometheus/schema.ts';
import { services } from '../../operator/kube/types.ts';
import { freePort, runCli, useControlPlane } from '../support/index.ts';
import { describeIf, scratch } from '../support/programs.ts';

const NOON = Date.parse('2026-01-07T12:00:00Z');
const program = prometheus3Program ?? findProgram('prometheus');

describe('telegraf-arc query --promql', () => {
  const cluster = useControlPlane();
  async function errorOf(...args) {
    const { status, stdout, stderr } = await runCli(['query', '--kubeconfig', cluster.kubeconfig, ...args]);
    expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
    return stderr;
  }

  test.each([
    [['--since', '1h', 'SELECT 1'], '--since needs --promql'],
    [['--promql', '-d', 'db', 'up'], 'cannot be used with'],
    [['--promql', '--step', '1m', 'up'], '--step needs --since'],
    [['--promql', '--time', '2026-01-07 12:00', 'up'], 'Write a time with its zone'],
    [['--promql', ' '], 'the expression is empty'],
  ])('refuses %j', async (args, problem) => {
    expect(await errorOf(...args)).toContain(problem);
  });

  test('says what is missing on the way to a ready server', async () => {
    const namespace = await cluster.namespace();
    const create = (type, name, rest) =>
      cluster.client.create(type, {
        apiVersion: type.apiVersion,
        kind: type.kind,
        metadata: { namespace, name },
        ...rest,
      });
    const ask = (...args) => errorOf('--promql', 'up', ...args);
    expect(await ask()).toBe('error: there is no ArcPrometheus in the cluster\n');

    await create(arcPrometheus, 'bare', { spec: { arc: { name: 'main' } } });
    expect(await ask()).toBe(`error: ArcPrometheus ${namespace}/bare runs no Prometheus: set spec.server\n`);

    const main = await create(arcPrometheus, 'main', { spec: { arc: { name: 'main' }, server: {} } });
    expect(await ask()).toMatch(/several ArcPrometheuses \(.*\): choose one with -n and --prometheus/);
    expect(await ask('--prometheus', 'main')).toContain('has no ready server');

    const labels = { app: 'server' };
    await cluster.patch(main, { status: { queryService: { name: 'server', port: 9090 } } }, 'status');
    await create(services, 'server', { spec: { selector: labels, ports: [{ port: 9090 }] } });
    const { pod } = await cluster.createPod(namespace, {}, { metadata: { labels } });
    expect(await ask('--prometheus', 'main')).toContain('has no ready server');

    // There is no kubelet here, so this is as far as it gets.
    await cluster.patch(pod, { status: { conditions: [{ type: 'Ready', status: 'True' }] } }, 'status');
    expect(await ask('--prometheus', 'main')).toContain('cannot forward a port to Prometheus');
  });
});

describeIf(
  program,
  'no Prometheus: set PROMETHEUS_BIN, or put prometheus on PATH',
  "Prometheus's answers",
  () => {
    let prometheus;
    const ask = (query, flags = {}) =>
      askPrometheus(prometheus.url, buildRequest(query, { time: NOON + MINUTE, ...flags }));
    const [FIRST, SECOND] = ['2026-01-07T12:00:00.000Z', '2026-01-07T12:01:00.000Z'];
    beforeAll(async () => {
      const unreachable = {
        url: `http://127.0.0.1:${await freePort()}/`,
        read_recent: true,
        required_matchers: { far: 'yes' },
      };
      prometheus = await PrometheusProgram.start(program, scratch(), { remote_read: [unreachable] });
      await prometheus.write([
        {
          labels: { __name__: 'load', Zone: 'a&b' },
          samples: [
            [NOON, 1.5],
            [NOON + MINUTE, 2],
          ],
        },
        { labels: { __name__: 'load', constructor: 'c' }, samples: [[NOON + MINUTE, Infinity]] },
      ]);
    });
    afterAll(() => prometheus?.daemon.stop('SIGKILL'));

    test('have a column for each label, and a row for each sample', async () => {
      expect((await ask('sort(load + 0)')).result).toEqual({
        columns: ['Zone', 'constructor', 'time', 'value'],
        rows: [
          ['a&b', '', SECOND, 2],
          ['', 'c', SECOND, '+Inf'],
        ],
      });
      expect((await ask('load{Zone="a&b"}', { since: MINUTE, step: MINUTE })).result).toEqual({
        columns: ['__name__', 'Zone', 'time', 'value'],
        rows: [
          ['load', 'a&b', FIRST, 1.5],
          ['load', 'a&b', SECOND, 2],
        ],
      });
      expect((await ask('vector(1)', { since: 60 * MINUTE })).result.rows).toHaveLength(61);
      expect((await ask('1 + 1')).result.rows).toEqual([[SECOND, 2]]);
      expect((await ask('"007"')).result.rows).toEqual([[SECOND, '007']]);
      expect((await ask('missing')).result).toEqual({ columns: ['time', 'value'], rows: [] });
    });

    test('keep their errors and warnings', async () => {
      await expect(ask('rate(')).rejects.toThrow(/^Prometheus says: .*parse error/);
      expect((await ask('load{far="yes"}')).warnings).toEqual([expect.stringContaining('remote_read')]);
    });
  },
);
