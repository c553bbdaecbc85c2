// One Prometheus has the samples itself, and another reads them only through the bridge, from a real Arc.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { compact } from '../../hack/arc/compaction.ts';
import { NO_ARC_PROGRAM } from '../../hack/arc/program.ts';
import { serve } from '../../hack/bench/data/programs.ts';
import { WRITE_TOKEN } from '../../hack/prometheus/bridge.ts';
import {
  NO_PROMETHEUS_3,
  prometheus3Program,
  PrometheusProgram,
  readingOnlyFrom,
} from '../../hack/prometheus/program.ts';
import type { Series } from '../../hack/prometheus/remote-client.ts';
import { findProgram } from '../../hack/tools/index.ts';
import { HOUR, SECOND } from '../../operator/base/time.ts';
import { eventually } from '../support/index.ts';
import { describeIf, scratch } from '../support/programs.ts';
import { expectReply, startBridge, T0 } from '../support/prometheus-bridge.ts';
import { arcProgram, startCompactingArc } from '../support/real-arc.ts';
import { newDatabase } from '../support/samples.ts';

const STEP_MS = 30 * SECOND;
const STEPS = (2 * HOUR) / STEP_MS;

/** `valueAt` gives undefined while the series is gone. A stale marker ends each run, as after a scrape. */
function generated(labels, valueAt) {
  return (step): Series[] => {
    const value = valueAt(step) ?? (step > 0 && valueAt(step - 1) !== undefined ? 'stale' : undefined);
    return value === undefined ? [] : [{ labels, samples: [[T0 + step * STEP_MS + 7, value]] }];
  };
}

const HISTORY = [0, 1, 2].flatMap((index) => {
  const pod = { namespace: index === 0 ? 'shop' : 'bank', pod: `web-${index}`, job: 'web' };
  const whileUp = (valueAt) => (step) => ((step + index * 25) % 90 < 70 ? valueAt(step) : undefined);
  return [
    generated(
      { __name__: 'pod_info', ...pod, node: `node-${index % 2}` },
      whileUp(() => 1),
    ),
    generated(
      { __name__: 'requests_total', ...pod, code: '200' },
      whileUp((step) => (step % 50) * (index + 2)),
    ),
    generated(
      { __name__: 'requests_total', ...pod, code: '500', path: 'say "é" \\' },
      whileUp((step) => step),
    ),
    generated(
      { __name__: 'ratio', ...pod },
      whileUp((step) => [0.1 * step, NaN, Infinity, -Infinity][(step + index) % 4]),
    ),
    ...['0.1', '1', '+Inf'].map((le, at) =>
      generated(
        { __name__: 'wait_bucket', ...pod, le },
        whileUp((step) => step * (at + 1) ** 2),
      ),
    ),
  ];
});
HISTORY.push(
  generated({ __name__: 'job:clusterwide', pod_name: 'not-a-pod' }, (step) =>
    step < 100 ? step : undefined,
  ),
);

const QUERIES = [
  '{__name__=~".+"}',
  'timestamp(pod_info)',
  'absent(pod_info{pod="web-1"})',
  'sum by (namespace) (increase(requests_total{code!="200"}[10m]) > bool 5)',
  'rate(requests_total{path=""}[5m])',
  'irate(requests_total{path=~"say \\".*", pod!~"web-[01]"}[2m])',
  'resets(requests_total[30m]) * on (pod) group_left (node) pod_info',
  'requests_total - requests_total offset 47m',
  'histogram_quantile(0.9, rate(wait_bucket{namespace="bank"}[5m]))',
  'count_over_time(ratio[7m])',
  'max_over_time(ratio[2m])',
  'max_over_time(count(pod_info)[20m:45s])',
  '{pod="", pod_name!=""}',
];

/** In a fixed order. A failed remote read shows as a warning. */
async function answerOf(prometheus, query, parameters) {
  const { data, error, warnings } = await prometheus.query(query, parameters);
  return { query, error, warnings, series: data?.result.map((each) => JSON.stringify(each)).sort() };
}

function suite(name, program, whyNot, messages) {
  describeIf(arcProgram && program, arcProgram ? whyNot : NO_ARC_PROGRAM, name, () => {
    const startPrometheus = (config?) => PrometheusProgram.start(program, scratch(), config);
    let arc;
    beforeAll(async () => (arc = await startCompactingArc()));
    afterAll(() => arc?.stop('SIGKILL'));

    test('gives the same answers from Arc as from its own storage, before and after compaction', async () => {
      await using bridge = await startBridge(arc, newDatabase(arc).name);
      await using local = await startPrometheus();
      await using remote = await startPrometheus(readingOnlyFrom(bridge));
      for (let first = 0; first < STEPS; first += 40) {
        const batch = Array.from({ length: 40 }, (_, step) =>
          HISTORY.flatMap((at) => at(first + step)),
        ).flat();
        await local.write(batch);
        // Every other batch is sent twice, as after a lost reply.
        for (let copy = 0; copy <= (first / 40) % 2; copy++) await expectReply(bridge.write(batch), 204);
        await arc.client().flush();
      }
      const range = { start: T0 / SECOND, end: (T0 + 2 * HOUR) / SECOND + 600, step: 41 };
      const answers = (prometheus) => Promise.all(QUERIES.map((query) => answerOf(prometheus, query, range)));
      const expected = await answers(local);
      expect(expected.filter(({ series }) => !series?.length)).toEqual([]);

      await eventually(async () => expect(await answers(remote)).toEqual(expected));
      for (const tier of ['hourly', 'daily'] as const) {
        await compact(arc, tier);
        await eventually(async () => expect(await answers(remote)).toEqual(expected));
      }
    });

    test.each(messages)('leaves no gap in its scrapes when Arc crashes, writing %j', async (message) => {
      let scrapes = 0;
      using target = await serve((_request, response) => {
        const flickering = ++scrapes % 4 < 2 ? 'flickering 1\n' : '';
        response.setHeader('content-type', 'text/plain; version=0.0.4');
        response.end(`scrapes_total ${scrapes}\nundefined_ratio NaN\nbound +Inf\n${flickering}`);
      });
      await using bridge = await startBridge(arc, newDatabase(arc).name);
      const targets = [{ targets: [new URL(target.url).host], labels: { namespace: 'shop', pod: 'web-1' } }];
      await using local = await startPrometheus({
        scrape_configs: [{ job_name: 'web', scrape_interval: '500ms', static_configs: targets }],
        remote_write: [
          {
            url: bridge.writeUrl,
            authorization: { credentials: WRITE_TOKEN },
            queue_config: { batch_send_deadline: '100ms', max_backoff: '500ms' },
            ...message,
          },
        ],
      });
      await using remote = await startPrometheus(readingOnlyFrom(bridge));
      const afterScrapes = (count, from = scrapes) => eventually(() => scrapes >= from + count);

      await eventually(async () => (await bridge.metric('written_samples_total')) > 0);
      const start = Math.ceil(Date.now() / SECOND);
      await afterScrapes(6);
      await arc.stop('SIGKILL');
      await afterScrapes(4);
      await eventually(async () => (await bridge.metric('requests_total{operation="write",code="503"}')) > 0);
      await arc.start();
      await afterScrapes(4);
      const range = { start, end: Math.floor(Date.now() / SECOND), step: 0.25 };

      await eventually(async () => {
        for (const query of ['{job="web", pod="web-1"}', 'timestamp(scrapes_total)', 'absent(flickering)']) {
          const expected = await answerOf(local, query, range);
          expect(expected.series).not.toEqual([]);
          expect(await answerOf(remote, query, range)).toEqual(expected);
        }
      });
      expect(local.daemon.output()).not.toContain('non-recoverable');
    });
  });
}

const MESSAGES = ['prometheus.WriteRequest', 'io.prometheus.write.v2.Request'];
suite(
  'Prometheus 3',
  prometheus3Program,
  NO_PROMETHEUS_3,
  MESSAGES.map((name) => ({ protobuf_message: name })),
);
suite("the system's Prometheus", findProgram('prometheus'), 'prometheus is not on PATH', [{}]);
