import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { CHART, ROOT } from '../../hack/paths.ts';
import { describeIf, eventually, findProgram, run, scratch, useOperator } from '../support/index.ts';

const FILE = join(CHART, 'files/alerts.yaml');
const rules = parse(readFileSync(FILE, 'utf8')).groups.flatMap((group) => group.rules);
const metricOf = ({ expr }) => /telegraf_arc_\w+/.exec(expr)[0];

/** For each alert: the labels of its metric, then a sample a minute while all is well, and while it is not. */
const SERIES = {
  TelegrafArcOperatorDown: ['', '0x30', '1 stale'],
  TelegrafArcNoLeader: ['', '1x10 0x2 1x18', '0x30'],
  TelegrafArcWatchFailing: ['kind="Pod"', '0x10 40x20', '0+12x30'],
  TelegrafArcSecretsNotWritten: ['kind="Pod"', '0x10 40x20', '0+12x30'],
  TelegrafArcPodsWithoutSidecar: ['', '0x30', '3x30'],
  TelegrafArcCertificateExpiring: ['', '0x5 31536000x25', '86400x30'],
  TelegrafArcClassFileBroken: ['', '0x30', '1x30'],
  TelegrafArcClassRolledBack: ['class="file/default"', '0x30', '0x28 1x2'],
  TelegrafArcMonitoringSuspended: ['', '0x20 1x5 0x5', '1x30'],
  TelegrafArcResourceNotReady: ['kind="Arc",resource="a/b"', '0x5 1x25', '0x30'],
  TelegrafArcStorageFailing: ['resource="a/b"', '0x30', '0x29 1'],
  TelegrafArcVolumeFilling: ['resource="a/b"', '0x10 1x5 0x15', '1x30'],
  TelegrafArcTooManyFiles: ['resource="a/b"', '0x10 1x5 0x15', '1x30'],
  TelegrafArcBackupOverdue: ['resource="a/b"', '0x10 1x5 0x15', '1x30'],
};

describeIf(findProgram('promtool'), 'promtool is not on PATH', 'under promtool', () => {
  test('the rules are well formed', async () => {
    expect(await run('promtool', ['check', 'rules', FILE])).toMatchObject({ status: 0 });
  });

  test('each alert fires on its failure, and not on a brief or absent one', async () => {
    const tests = rules.flatMap((rule) => {
      const [labels, ...series] = SERIES[rule.alert];
      const expr = `count(count_over_time(ALERTS{alertname="${rule.alert}",alertstate="firing"}[30m])) or vector(0)`;
      return series.map((values, firing) => ({
        interval: '1m',
        input_series: [{ series: `${metricOf(rule)}{${labels}}`, values }],
        promql_expr_test: [{ expr, eval_time: '30m', exp_samples: [{ labels: '{}', value: firing }] }],
      }));
    });
    const folder = scratch({ 'tests.json': JSON.stringify({ rule_files: [FILE], tests }) });
    const { status, stdout, stderr } = await run('promtool', ['test', 'rules', join(folder, 'tests.json')]);
    expect(status, stdout + stderr).toBe(0);
  });
});

const cluster = useOperator();

test('the operator exports every metric that a rule reads', async () => {
  const spec = { config: '[[outputs.file]]' };
  await cluster.apply({
    apiVersion: 'telegraf-arc.dev/v1alpha1',
    kind: 'TelegrafClass',
    metadata: { name: 'any' },
    spec,
  });
  await eventually(async () => {
    const exported = await cluster.operator.metrics();
    expect(rules.map(metricOf).filter((name) => !exported.includes(`# TYPE ${name} `))).toEqual([]);
  });
});

test('the manual says what to do about every alert', () => {
  const page = readFileSync(join(ROOT, 'docs/operations/monitoring.md'), 'utf8');
  expect(rules.map(({ alert }) => alert).filter((alert) => !page.includes(`\`${alert}\``))).toEqual([]);
});
