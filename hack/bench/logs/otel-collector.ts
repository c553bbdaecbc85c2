// The OpenTelemetry Collector's filelog receiver with its container parser, on the same files.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MINUTE, SECOND, sleep } from '../../../operator/base/time.ts';
import { Daemon } from '../../control-plane/daemon.ts';
import { freePort } from '../../control-plane/waiting.ts';
import { cpuMs, peakRssMiB } from '../usage.ts';
import type { SimulatedNode } from './node.ts';

/** It discards the records and detects no level, so it does less for each line than the reader. */
export async function measureCollector(
  program: string,
  node: SimulatedNode,
  lines: number,
): Promise<{ cpuMs: number; mib: number }> {
  const port = await freePort();
  const filelog = {
    include: [join(node.logs, '*/*/*.log')],
    start_at: 'beginning',
    include_file_path: true,
    operators: [{ type: 'container' }],
  };
  const readers = [{ pull: { exporter: { prometheus: { host: '127.0.0.1', port } } } }];
  const service = {
    telemetry: { metrics: { readers } },
    pipelines: { logs: { receivers: ['filelog'], exporters: ['nop'] } },
  };
  const config = join(node.state, 'collector.json');
  writeFileSync(config, JSON.stringify({ receivers: { filelog }, exporters: { nop: {} }, service }));
  const collector = new Daemon(join(node.state, 'collector')).start(program, ['--config', config]);
  await collector.waitUntil(async () => {
    await sleep(SECOND);
    const page = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    return Number(/^otelcol_receiver_accepted_log_records\S* (\S+)/m.exec(page)?.[1]) >= lines;
  }, 10 * MINUTE);
  const pid = collector.pid ?? NaN;
  const result = { cpuMs: cpuMs(pid), mib: peakRssMiB(pid) };
  await collector.stop('SIGKILL');
  return result;
}
