// An application's metrics pass through real Telegraf to real Prometheus.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { agentFiles, startAgent } from '../../operator/controllers/classes/testdata/agent.ts';
import { describeIf, eventually, findProgram, freePort, scratch, startProgram } from '../support/index.ts';

const EXPOSITION = `# TYPE orders_total counter
orders_total{shop="eu"} 7
# TYPE job:latency:p99 gauge
job:latency:p99 0.25
# TYPE wait_seconds histogram
wait_seconds_bucket{le="1"} 2
wait_seconds_bucket{le="+Inf"} 3
wait_seconds_sum 4.5
wait_seconds_count 3
# TYPE go_goroutines gauge
go_goroutines 12345
`;

/** An agent with a Prometheus output, which scrapes the application. Returns the output's address. */
async function startSidecar(application, version) {
  const port = await freePort();
  const toml = `[[inputs.prometheus]]\n  urls = ["${application}"]\n  metric_version = ${version}\n`;
  const files = agentFiles(
    { prometheus: { port, path: '/out' } },
    {},
    { toml, settings: { 'metric-version': version } },
  );
  const config = files['telegraf.conf'].replace(`":${port}"`, `"127.0.0.1:${port}"`);
  const telegraf = await startAgent(config);
  onTestFinished(() => telegraf.stop('SIGKILL'));
  return `127.0.0.1:${port}`;
}

async function startPrometheus(jobs) {
  const scrape_configs = Object.entries(jobs).map(([job_name, target]) => ({
    job_name,
    scrape_interval: '1s',
    metrics_path: '/out',
    static_configs: [{ targets: [target] }],
  }));
  const directory = scratch({ 'prometheus.yml': JSON.stringify({ scrape_configs }) });
  const address = `127.0.0.1:${await freePort()}`;
  const prometheus = startProgram(findProgram('prometheus'), [
    `--config.file=${join(directory, 'prometheus.yml')}`,
    `--storage.tsdb.path=${join(directory, 'data')}`,
    `--web.listen-address=${address}`,
  ]);
  onTestFinished(() => prometheus.stop('SIGKILL'));
  return async (query) => {
    const response = await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`);
    return (await response.json()).data.result;
  };
}

describeIf(findProgram('prometheus'), 'prometheus is not on PATH', 'the Prometheus output of a class', () => {
  test("Prometheus reads the application's series, and no others, in both metric versions", async () => {
    const server = createServer((_request, response) => response.end(EXPOSITION)).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const application = `http://127.0.0.1:${server.address().port}/metrics`;
    const query = await startPrometheus({
      v1: await startSidecar(application, '1'),
      v2: await startSidecar(application, '2'),
    });

    for (const job of ['v1', 'v2']) {
      await eventually(async () => {
        const series = await query(`{job="${job}", __name__!~"up|scrape_.*"}`);
        const samples = series.map(({ metric: { __name__, shop, le }, value }) => [
          __name__,
          shop ?? le ?? '',
          value[1],
        ]);
        expect(samples.sort()).toEqual([
          ['go_goroutines', '', '12345'],
          ['job:latency:p99', '', '0.25'],
          ['orders_total', 'eu', '7'],
          ['wait_seconds_bucket', '+Inf', '3'],
          ['wait_seconds_bucket', '1', '2'],
          ['wait_seconds_count', '', '3'],
          ['wait_seconds_sum', '', '4.5'],
        ]);
      });
    }
  });
});
