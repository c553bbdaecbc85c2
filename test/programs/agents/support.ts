// Runs the config of a plan in real Telegraf, with its ports and directories moved to where a test may use them.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { json } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { expect } from 'vitest';
import { logPipelines } from '../../../operator/controllers/logs/schema.ts';
import { DEFAULT_IMAGE } from '../../../operator/injection/settings.ts';
import { classFromFile } from '../../../operator/telegraf/class-files.ts';
import { SECRETS_PATH } from '../../../operator/telegraf/names.ts';
import { composeAgentConfig } from '../../../operator/workloads/agent/config.ts';
import { eventually, freePort, startTelegraf } from '../../support/index.ts';

export const SITE = { namespace: 'agents', image: DEFAULT_IMAGE, isOpenShift: false };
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
  let config = data['telegraf.conf'];
  const ports = {};
  for (const [, port] of config.matchAll(/(?<="|\/\/):(\d+)"/g)) ports[port] = await freePort();
  config = config.replace(/(?<="|\/\/):(\d+)"/g, (_, port) => `127.0.0.1:${ports[port]}"`);
  if (wait) config += MARKER;
  for (const [from, to] of Object.entries(moved)) config = config.replaceAll(from, to);
  const telegraf = await startTelegraf(
    { ...data, 'telegraf.conf': config },
    { paths: [SECRETS_PATH], args: flags, env: { NODENAME: 'node-1', ...env } },
  );
  if (wait) await telegraf.prints(STARTED);
  return Object.assign(telegraf, {
    /** The loopback port that stands for the listener's port of this name. */
    port: (name) => ports[plan.shape.ports.find((port) => port.name === name).port],
    probePort: ports[plan.shape.probe],
    expectNoErrors: () => expect(telegraf.output()).not.toMatch(/ E! |panic/),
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
