// Runs the config of a plan in real Telegraf, with its ports and directories moved to where a test may use them.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { expect } from 'vitest';
import { planReceiver, UPSTREAM_ADDRESS } from '../../../operator/controllers/logs/receiver.ts';
import { logPipelines } from '../../../operator/controllers/logs/schema.ts';
import { DEFAULT_IMAGE } from '../../../operator/injection/settings.ts';
import { SETTINGS_FILE } from '../../../operator/services/syslog-listener/settings.ts';
import { classFromFile } from '../../../operator/telegraf/class-files.ts';
import { SECRETS_PATH } from '../../../operator/telegraf/names.ts';
import { composeAgentConfig } from '../../../operator/workloads/agent/config.ts';
import { bundle, eventually, freePort, scratch, startProgram, startTelegraf } from '../../support/index.ts';

export const SITE = { namespace: 'agents', image: DEFAULT_IMAGE, isOpenShift: false };
export const OPERATOR_IMAGE = { image: 'operator', pullPolicy: 'Never', pullSecrets: [] };
/** Only so that no test waits for a timer. */
export const QUICK_FLUSH = '[agent]\n  flush_interval = "100ms"\n';

/** The columns that every row of `logs` has, although only some sources fill them. */
export const EMPTY_LOG_ROW = {
  stream: '',
  appname: '',
  facility: '',
  procid: '',
  msgid: '',
  structured_data: '',
  sender_address: '',
};

/** Telegraf logs no line once its listeners are open, but gathers only then. So a first gather says it. */
const STARTED = 'every input has started';
const MARKER = `
[[inputs.mock]]
  metric_name = "started"
  interval = "200ms"
  constant = [{ name = "value", value = 1 }]
[[processors.starlark]]
  order = -1
  namepass = ["started"]
  source = '''
load("logging.star", "log")
state = {}
def apply(metric):
  if not state:
    state["said"] = True
    log.info("${STARTED}")
'''
`;

export function pipeline(spec = {}) {
  return { metadata: { name: 'cluster' }, spec: logPipelines.spec.parse({ arc: { name: 'main' }, ...spec }) };
}

/** Takes an agent's metrics as flat rows, and answers each request after `delayMs`. */
export async function startSink({ delayMs = 0 } = {}) {
  const rows = [];
  const server = createServer(async (request, reply) => {
    const { metrics } = await json(request);
    await delay(delayMs, undefined, { ref: false });
    for (const { name, tags, fields, timestamp } of metrics) {
      rows.push({ table: name, time: new Date(timestamp).toISOString(), ...tags, ...fields });
    }
    reply.end();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const config = `[[outputs.http]]
    url = "http://127.0.0.1:${server.address().port}"
    timeout = "2m"
    data_format = "json"
    json_timestamp_units = "1ms"`;
  return {
    rows,
    outputs: classFromFile('sink', config),
    /** Waits for a row with these columns, and returns it. */
    row: (columns) =>
      eventually(() => {
        const found = rows.find((row) => Object.entries(columns).every(([key, value]) => row[key] === value));
        if (!found)
          throw new Error(`no row has ${JSON.stringify(columns)}: ${JSON.stringify(rows.slice(-5))}`);
        return found;
      }),
    [Symbol.dispose]: () => void server.close().closeAllConnections(),
  };
}

/**
 * `moved` maps text in the config, such as a mount point, to its replacement.
 * With `wait: false` the config gets no input of ours, and the caller waits for the agent to start.
 */
export async function startAgent(plan, outputs, { moved = {}, env = {}, wait = true } = {}) {
  const { data, flags } = composeAgentConfig(plan, outputs, () => []);
  const address = /(?<="|\/\/):(\d+)"/g;
  const texts = [data['telegraf.conf'], data[SETTINGS_FILE] ?? ''];
  const ports = {};
  for (const [, port] of texts.join().matchAll(address)) ports[port] ??= await freePort();
  const [config, settings] = texts.map((text) =>
    Object.entries(moved).reduce(
      (result, [from, to]) => result.replaceAll(from, to),
      text.replace(address, (_, port) => `127.0.0.1:${ports[port]}"`),
    ),
  );
  const telegraf = await startTelegraf(
    { ...data, 'telegraf.conf': wait ? config + MARKER : config },
    { paths: [SECRETS_PATH], args: flags, env: { NODENAME: 'node-1', ...env } },
  );
  if (wait) await telegraf.prints(STARTED);
  return Object.assign(telegraf, {
    settings,
    /** The loopback port that stands for the listener's port of this name. */
    port: (name) => ports[plan.shape.ports.find((port) => port.name === name).port],
    probePort: ports[plan.shape.probe],
    expectNoErrors: () => expect(telegraf.output()).not.toMatch(/ E! |panic/),
  });
}

/** Both containers of a receiver's pod, which stop in the pod's order. */
export async function startReceiver(resource, outputs, { moved = {}, wait = true } = {}) {
  const plan = planReceiver(resource, SITE, { operatorImage: OPERATOR_IMAGE });
  const telegraf = await startAgent(plan, outputs, {
    wait,
    moved: { ...moved, [UPSTREAM_ADDRESS]: `127.0.0.1:${await freePort()}` },
  });
  const file = join(scratch({ settings: telegraf.settings }), 'settings');
  const listener = startProgram(process.execPath, [bundle(), 'listen-syslog', '--settings-file', file]);
  await listener.waitUntil(() => listener.output().includes('"ready"'));
  const stopTelegraf = telegraf.stop.bind(telegraf);
  return Object.assign(telegraf, {
    listener,
    async stop(signal?: NodeJS.Signals) {
      await listener.stop(signal);
      await stopTelegraf(signal);
    },
  });
}

/** An open connection, as a sender keeps one. */
export async function openConnection(port: number) {
  const socket = connect(port, '127.0.0.1').on('error', () => undefined);
  await once(socket, 'connect');
  return Object.assign(socket, { [Symbol.dispose]: () => void socket.destroy() });
}

/** What OpenShift's collector makes of a container's line. */
export function containerRecord(message: string, { pod = 'cart-1', namespace = 'shop', ...rest } = {}) {
  return JSON.stringify({
    '@timestamp': '2025-03-04T05:06:07.891234567Z',
    hostname: 'worker-1',
    kubernetes: { namespace_name: namespace, pod_name: pod, container_name: 'app', labels: { app: 'cart' } },
    level: 'default',
    log_type: 'application',
    message,
    ...rest,
  });
}
