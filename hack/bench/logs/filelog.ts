// The OpenTelemetry Collector's filelog receiver with its container parser, for comparison.
// It discards its records and detects no levels, so it does less work than the reader.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { MINUTE, SECOND, sleep } from '../../../operator/base/time.ts';
import { Daemon } from '../../control-plane/daemon.ts';
import { freePort } from '../../control-plane/waiting.ts';
import type { SimulatedNode } from './node.ts';

/** Returns the running collector, once it has accepted this many lines of the node's files. */
export async function readWithFilelog(program: string, node: SimulatedNode, lines: number): Promise<Daemon> {
  const port = await freePort();
  const filelog = {
    include: [join(node.logs, '*/*/*.log')],
    start_at: 'beginning',
    include_file_path: true,
    operators: [{ type: 'container' }],
  };
  const reader = { pull: { exporter: { prometheus: { host: '127.0.0.1', port } } } };
  const service = {
    pipelines: { logs: { receivers: ['filelog'], exporters: ['nop'] } },
    telemetry: { metrics: { readers: [reader] } },
  };
  const config = join(node.secret, 'collector.yaml');
  writeFileSync(config, stringify({ receivers: { filelog }, exporters: { nop: {} }, service }));
  const collector = new Daemon(join(node.state, 'collector')).start(program, [`--config=${config}`]);
  await collector.waitUntil(async () => {
    // Each scrape costs the collector CPU time.
    await sleep(SECOND);
    const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    return Number(/^otelcol_receiver_accepted_log_records\S* (\S+)$/m.exec(metrics)?.[1]) >= lines;
  }, 5 * MINUTE);
  // A parser that fails passes the line on, and would make the collector look faster than it is.
  if (/\terror\t/.test(collector.output())) {
    await collector.stop('SIGKILL');
    throw new Error(`the collector logged errors:\n${collector.output().slice(0, 2000)}`);
  }
  return collector;
}
