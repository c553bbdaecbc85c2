// The default alerts, and tenants' rules, as promtool evaluates them.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../../hack/paths.ts';
import { prometheus3Program } from '../../hack/prometheus/program.ts';
import { buildDefaultGroups } from '../../operator/controllers/prometheus/rules/default-group.ts';
import { DEFAULT_ALERTS } from '../../operator/controllers/prometheus/rules/defaults.ts';
import { bundleOf, ruleSource, serverOf } from '../../operator/controllers/prometheus/testdata/fixtures.ts';
import { describeIf, findProgram, run, scratch } from '../support/index.ts';

const promtool = prometheus3Program ? join(dirname(prometheus3Program), 'promtool') : findProgram('promtool');

const container = (name, labels = '') =>
  `kube_pod_container_status_${name}{namespace="shop",pod="a",container="app"${labels}}`;
const replicas = (kind, desired, ready) => {
  const series = (values) => ({
    [`kube_${kind}_${desired}{namespace="shop",${kind}="a"}`]: '3x30',
    [`kube_${kind}_${ready}{namespace="shop",${kind}="a"}`]: values,
  });
  return { firing: [series('2x30')], quiet: [series('3x10 2x10 3x10')] };
};
const volume = (free, total) => {
  const series = (values) => ({
    [`kubelet_volume_stats_${free}{namespace="shop",persistentvolumeclaim="a"}`]: values,
    [`kubelet_volume_stats_${total}{namespace="shop",persistentvolumeclaim="a"}`]: '100x30',
  });
  return { firing: [series('9x30')], quiet: [series('11x30')] };
};
/** A tenant can export a series of the same name, but not with the operator's namespace. */
const platform = (name, labels, brief) => ({
  firing: [{ [`${name}{namespace="system",${labels}}`]: '1x30' }],
  quiet: [
    { [`${name}{namespace="system",${labels}}`]: brief },
    { [`${name}{namespace="shop",${labels}}`]: '1x30' },
  ],
});
const ended = (reason, second) => ({
  [container('last_terminated_reason', `,reason="${reason}"`)]: '1x30',
  [container('last_terminated_timestamp')]: `${second}x30`,
});
const sent = (values) => ({
  prometheus_remote_storage_queue_highest_timestamp_seconds: '0+60x30',
  prometheus_remote_storage_queue_highest_sent_timestamp_seconds: values,
});

/** For each alert, a sample a minute: cases in which it must fire within half an hour, and cases in which it must not. */
const CASES = {
  PodCrashLooping: {
    firing: [
      { [container('restarts_total')]: '0x20 1+1x9' },
      {
        [container('restarts_total')]: '50x30',
        [container('waiting_reason', ',reason="CrashLoopBackOff"')]: '1x30',
      },
    ],
    quiet: [{ [container('restarts_total')]: '0x10 2x20' }, { [container('restarts_total')]: '50x15 51x15' }],
  },
  ContainerOOMKilled: {
    firing: [ended('OOMKilled', 0)],
    quiet: [ended('Error', 0), ended('OOMKilled', -3600)],
  },
  PodPending: {
    firing: [{ 'kube_pod_status_phase{pod="a",phase="Pending"}': '1x30' }],
    quiet: [
      {
        'kube_pod_status_phase{pod="a",phase="Pending"}': '1x10 stale',
        'kube_pod_status_phase{pod="a",phase="Running"}': '_x10 1x20',
      },
    ],
  },
  DeploymentReplicasMissing: replicas('deployment', 'spec_replicas', 'status_replicas_available'),
  StatefulSetReplicasMissing: replicas('statefulset', 'replicas', 'status_replicas_ready'),
  DaemonSetReplicasMissing: replicas('daemonset', 'status_desired_number_scheduled', 'status_number_ready'),
  VolumeAlmostFull: volume('available_bytes', 'capacity_bytes'),
  VolumeAlmostOutOfInodes: volume('inodes_free', 'inodes'),
  TargetDown: { firing: [{ up: '1x10 0x20' }], quiet: [{ up: '1x10 0x2 1x18' }] },
  TelegrafAgentsSilent: platform(
    'telegraf_arc_agents',
    'agent_namespace="shop",status="NotReporting"',
    '0x10 1x2 0x18',
  ),
  ArcStorageFailing: platform('telegraf_arc_storage_failing', 'resource="a/b"', '0x30'),
  ArcVolumeFilling: platform('telegraf_arc_storage_filling', 'resource="a/b"', '0x10 1x5 0x15'),
  RemoteWriteBehind: { firing: [sent('0x30')], quiet: [sent('0 0 0 0 240+60x26')] },
};

async function expectToPass(groups, tests) {
  const folder = scratch({
    'rules.json': JSON.stringify({ groups }),
    'tests.json': JSON.stringify({ rule_files: ['rules.json'], tests }),
  });
  const { status, stdout, stderr } = await run(promtool, ['test', 'rules', join(folder, 'tests.json')]);
  expect(status, stdout + stderr).toBe(0);
}

const inputOf = (series) => Object.entries(series).map(([name, values]) => ({ series: name, values }));

describeIf(promtool, 'promtool is not on PATH', 'under promtool', () => {
  test.each(Object.keys(DEFAULT_ALERTS))(
    '%s fires on its failure, and not on a brief or absent one',
    async (alert) => {
      const expr = `count(count_over_time(ALERTS{alertname="${alert}",alertstate="firing"}[30m])) or vector(0)`;
      const testOf = (value) => (series) => ({
        interval: '1m',
        input_series: inputOf(series),
        promql_expr_test: [{ expr, eval_time: '30m', exp_samples: [{ labels: '{}', value }] }],
      });
      const { firing, quiet } = CASES[alert];
      await expectToPass(buildDefaultGroups(serverOf()), [...firing.map(testOf(1)), ...quiet.map(testOf(0))]);
    },
  );

  test("a tenant's rules read only their own namespace, and write only to it", async () => {
    const expressions = [
      'sum(money)',
      'sum(money{})',
      'sum({__name__="money"})',
      'sum(money{namespace=~".+",})',
      'sum(money # a comment with a } in it\n {namespace!="none"})',
      'sum(money) # a comment that ends with a carriage return\r + sum(money)',
      'sum(max_over_time(money[5m:1m] offset 1m))',
      'sum(money * on (namespace) group_left () (money / money))',
      'vector(scalar(sum(money)))',
      'label_replace(sum(money), "namespace", "bank", "", "")',
    ];
    const rules = expressions.map((expr, index) => ({
      record: `result_${index}`,
      expr,
      labels: { namespace: 'bank' },
    }));
    const [{ sections, rejection }] = (await bundleOf([ruleSource('a', rules)])).entries;
    expect(rejection).toBeUndefined();
    await expectToPass(sections, [
      {
        interval: '1m',
        input_series: inputOf({
          'money{namespace="shop"}': '1x9',
          'money{namespace="bank"}': '100x9',
          money: '10x9',
        }),
        promql_expr_test: rules.map(({ record }) => ({
          expr: record,
          eval_time: '9m',
          exp_samples: [{ labels: `${record}{namespace="shop"}`, value: 1 }],
        })),
      },
    ]);
  });
});

test('the guide describes every default alert', () => {
  const page = readFileSync(join(ROOT, 'docs/guides/arc-prometheus.md'), 'utf8');
  expect(Object.keys(DEFAULT_ALERTS).filter((alert) => !page.includes(`\`${alert}\``))).toEqual([]);
});
