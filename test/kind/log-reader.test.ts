// The log reader's DaemonSet on a real node. The tests share one pipeline, and run in order.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { nodeOf } from '../../hack/kind/cluster.ts';
import { run } from '../../hack/kind/command.ts';
import { POD_LOGS_PATH, STATE_PATH } from '../../operator/controllers/logs/node-files.ts';
import { EXCLUDE_LOGS_ANNOTATION } from '../../operator/kube/names.ts';
import { manifest } from '../support/arc-resources.ts';
import { anyArcImage, callArc } from '../support/kind-arc.ts';
import * as kind from '../support/kind.ts';

const { apply, appPodSpec, pod, ready, until } = kind;
const fleet = kind.uniqueName('reader');
const name = kind.useNamespace('reader', { fleet });
const resources = { requests: { cpu: '1m' } };
const COUNTING = "let n = 0; setInterval(() => console.log('line ' + n++), 100)";
const STATE_DIRECTORY = `${STATE_PATH}/${name}-log-files`;

const onNode = (...command: string[]) =>
  run(kind.settings.programs.engine, ['exec', nodeOf(kind.settings.cluster), ...command]);
const numbersIn = (lines: string[]) => lines.map((line) => Number(/\d+$/.exec(line)));
const range = (from: number, to: number) => Array.from({ length: to - from + 1 }, (_, index) => from + index);
const lastPrinted = async (podName: string, container: string) =>
  Math.max(...numbersIn((await kind.logs(`pod/${podName}`, name, container)).match(/line \d+/g)));

async function applyPipeline(spec = {}) {
  const common = {
    arc: { name: 'main', namespace: name, database: 'shop' },
    namespace: name,
    resources,
    multiline: true,
  };
  await apply(
    manifest('LogPipeline', undefined, name, { ...common, namespaces: { include: [name] }, ...spec }),
  );
  await ready(`logpipeline/${name}`);
}

async function readerPod() {
  const [reader] = await kind.list('pods', name, 'app.kubernetes.io/component=log-files');
  return reader;
}

async function stored(podName: string): Promise<string[]> {
  const sql = 'SELECT pod_name, sequence, message FROM shop.logs';
  const { rows } = await callArc(name, (arc) => arc.query(sql));
  return rows
    .filter(([each]) => each === podName)
    .sort((a, b) => a[1] - b[1])
    .map(([, , message]) => message);
}

/** The numbers of the stored lines, once they include all that the pod had printed before this call. */
async function caughtUp() {
  const printed = await lastPrinted('talker', 'app');
  return until(async () => {
    const numbers = numbersIn(await stored('talker'));
    expect(numbers.at(-1)).toBeGreaterThan(printed);
    return numbers;
  });
}

/** The input and state file of the releases that ran Telegraf on the nodes. */
function telegrafPod() {
  const config = `[agent]
      flush_interval = "1s"
      statefile = "${STATE_PATH}/offsets.json"
    [[inputs.tail]]
      files = ["${POD_LOGS_PATH}/${name}_talker_*/*/*.log"]
      initial_read_offset = "saved-or-beginning"
      data_format = "value"
      data_type = "string"
    [[outputs.file]]`;
  const telegraf = {
    name: 'telegraf',
    image: kind.images.telegraf,
    command: ['sh', '-c', 'echo "$0" > /tmp/config && exec telegraf --config /tmp/config', config],
    securityContext: { runAsUser: 0, capabilities: { drop: ['ALL'] } },
    volumeMounts: [
      { name: 'logs', mountPath: POD_LOGS_PATH, readOnly: true },
      { name: 'state', mountPath: STATE_PATH },
    ],
  };
  const volumes = [
    { name: 'logs', hostPath: { path: POD_LOGS_PATH } },
    { name: 'state', hostPath: { path: STATE_DIRECTORY, type: 'DirectoryOrCreate' } },
  ];
  return pod('telegraf', { restartPolicy: 'Never', containers: [telegraf], volumes });
}

/** Signals the processes of a pod's first container. */
async function signal({ status }, signalName: string) {
  const id = status.containerStatuses[0].containerID.split('//')[1];
  await onNode('sh', '-c', `kill -s ${signalName} $(grep -ls ${id} /proc/[0-9]*/cgroup | cut -d/ -f3)`);
}

beforeAll(async () => {
  const arc = { image: await anyArcImage(), resources, ingest: { flushEvery: '1s' } };
  const heartbeats = { namespaceSelector: { matchLabels: { fleet } }, interval: '3s' };
  await apply([
    manifest('Arc', name, 'main', arc),
    manifest('HeartbeatCollector', undefined, name, heartbeats),
  ]);
  await apply(
    [
      pod('talker', appPodSpec(COUNTING)),
      pod('private', appPodSpec(COUNTING), { [EXCLUDE_LOGS_ANNOTATION]: 'true' }),
      pod('crasher', { ...appPodSpec("throw new Error('no scale')"), restartPolicy: 'Never' }),
      telegrafPod(),
    ],
    name,
  );
});

afterAll(async () => {
  await kind.kubectl('delete', 'logpipelines,heartbeatcollectors', name, '--ignore-not-found');
  await onNode('rm', '-rf', STATE_DIRECTORY);
});

let first: number;

test('takes over where Telegraf stopped, and repeats nothing when its pod is replaced', async () => {
  await until(() => lastPrinted('telegraf', 'telegraf'));
  await signal(await ready('pod/telegraf', name), 'TERM');
  await until(async () => expect((await kind.get('pod/telegraf', name)).status.phase).toBe('Succeeded'));
  first = (await lastPrinted('telegraf', 'telegraf')) + 1;
  await ready(`heartbeatcollector/${name}`);
  await applyPipeline();
  await caughtUp();

  await kind.kubectl('delete', `pod/${(await readerPod()).metadata.name}`, '-n', name);
  const numbers = await caughtUp();
  expect(numbers).toEqual(range(first, numbers.at(-1)));
});

test('stores a stack trace as one row, and nothing of an excluded pod', async () => {
  await until(async () =>
    expect(await stored('crasher')).toContainEqual(expect.stringMatching(/Error: no scale\n {4}at /)),
  );
  expect(await lastPrinted('private', 'app')).toBeGreaterThan(0);
  expect(await stored('private')).toEqual([]);
});

test('sends heartbeats', async () => {
  await until(async () => expect((await kind.get(`heartbeatcollector/${name}`)).status.agents?.ok).toBe(1));
});

test('loses nothing when it is killed', async () => {
  await signal(await readerPod(), 'KILL');
  await until(async () => expect((await readerPod()).status.containerStatuses[0].restartCount).toBe(1));
  const numbers = await caughtUp();
  expect([...new Set(numbers)]).toEqual(range(first, numbers.at(-1)));
});

test('continues through Telegraf when it gets a config', async () => {
  const config = `[[processors.strings]]
    [[processors.strings.uppercase]]
      field = "message"`;
  await applyPipeline({ config });
  await until(async () => expect((await stored('talker')).at(-1)).toMatch(/^LINE /));
  const numbers = await caughtUp();
  expect([...new Set(numbers)]).toEqual(range(first, numbers.at(-1)));
});
