import { createSocket } from 'node:dgram';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { describe, expect, test } from 'vitest';
import { planGateway } from '../../../operator/controllers/collector/gateway.ts';
import { planNodeAgent } from '../../../operator/controllers/collector/node.ts';
import { telegrafCollectors } from '../../../operator/controllers/collector/schema.ts';
import { classFromFile } from '../../../operator/telegraf/class-files.ts';
import { composeAgentConfig } from '../../../operator/workloads/agent/config.ts';
import { ensureTool, run, scratch, startTelegraf } from '../../support/index.ts';
import { sendSpanWithEvent } from '../../support/otlp.ts';
import { QUICK_FLUSH, SITE, startAgent, startSink } from './support.ts';

const collector = (spec) => ({ metadata: { name: 'main' }, spec: telegrafCollectors.spec.parse(spec) });

/** Initialises the plugins and never gathers: there is no kubelet here. The kind suite reads a real one. */
async function checkConfig(data) {
  const ca = join(scratch({ 'ca.crt': rootCertificates[0] }), 'ca.crt');
  const config = data['telegraf.conf'].replace(/\/var\/run\/secrets\/\S+ca\.crt/, ca);
  const file = join(scratch({ config }), 'config');
  return run(await ensureTool('telegraf'), ['config', 'check', '--strict-env-handling', '--config', file]);
}

describe('a gateway', () => {
  const plan = planGateway(
    collector({ mode: 'gateway', config: `${QUICK_FLUSH}  interval = "200ms"` }),
    SITE,
  );

  test('receives StatsD, with Datadog tags', async () => {
    using sink = await startSink();
    await using gateway = await startAgent(plan, sink.outputs);
    await using socket = createSocket('udp4');
    socket.send('orders:3|c|#shop:north', gateway.port('statsd'), '127.0.0.1');
    expect(await sink.row({ table: 'orders' })).toMatchObject({ value: 3, shop: 'north' });
    gateway.expectNoErrors();
  });

  test("receives a sidecar's metrics over OTLP and both InfluxDB APIs, and keeps their host", async () => {
    using sink = await startSink();
    await using gateway = await startAgent(plan, sink.outputs);
    await using sidecar = await startTelegraf(`
      [agent]
        hostname = "cart-1"
        interval = "200ms"
        flush_interval = "200ms"
      [[inputs.mock]]
        metric_name = "cart"
        constant = [{ name = "items", value = 2.5 }]
      [[outputs.influxdb_v2]]
        urls = ["http://127.0.0.1:${gateway.port('influxdb-v2')}"]
        name_suffix = "_v2"
      [[outputs.influxdb]]
        urls = ["http://127.0.0.1:${gateway.port('influxdb-v1')}"]
        name_suffix = "_v1"
      [[outputs.opentelemetry]]
        service_address = "127.0.0.1:${gateway.port('otlp-grpc')}"`);
    expect(await sink.row({ table: 'cart_v2' })).toMatchObject({ host: 'cart-1', items: 2.5 });
    expect(await sink.row({ table: 'cart_v1' })).toMatchObject({ host: 'cart-1', items: 2.5 });
    expect(await sink.row({ table: 'cart_items' })).toMatchObject({ host: 'cart-1', gauge: 2.5 });
    expect(sidecar.output()).not.toContain(' E! ');
    gateway.expectNoErrors();
  });

  test('refuses line protocol rather than drop it, while its output is stuck', async () => {
    using sink = await startSink({ delayMs: 600_000 });
    await using gateway = await startAgent(plan, sink.outputs);
    const url = `http://127.0.0.1:${gateway.port('influxdb-v2')}/api/v2/write`;
    const write = async () => (await fetch(url, { method: 'POST', body: 'a b=1\n'.repeat(30_000) })).status;
    expect([await write(), await write()]).toEqual([204, 429]);
  });

  test("keeps records in OTLP's shape out of the table logs", async () => {
    using sink = await startSink();
    await using gateway = await startAgent(plan, sink.outputs);
    const url = `http://127.0.0.1:${gateway.port('influxdb-v2')}/api/v2/write`;
    await fetch(url, { method: 'POST', body: 'logs body="otlp"\nlogs message="plain"' });
    expect(await sink.row({ body: 'otlp' })).toMatchObject({ table: 'otlp_logs' });
    expect(await sink.row({ message: 'plain' })).toMatchObject({ table: 'logs' });
  });

  test('keeps the events of OTLP spans out of the table logs', async () => {
    using sink = await startSink();
    await using gateway = await startAgent(plan, sink.outputs);
    await sendSpanWithEvent(gateway.port('otlp-grpc'), 'paid');
    expect(await sink.row({ 'event.name': 'paid' })).toMatchObject({ table: 'otlp_span_events' });
  });
});

test.each([{}, { verify: true, url: 'https://${NODE_IP}:10250' }])(
  'Telegraf loads the node config with the kubelet settings %j',
  async (kubelet) => {
    const plan = planNodeAgent(collector({ kubelet }), SITE, 'FineGrained');
    const { data } = composeAgentConfig(plan, classFromFile('out', '[[outputs.discard]]'), () => []);
    expect(await checkConfig(data)).toMatchObject({ status: 0 });
  },
);
