// A real volume fills up under an Arc that a real sidecar writes to.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { nodeOf } from '../../hack/kind/cluster.ts';
import { run } from '../../hack/kind/command.ts';
import { manifest } from '../support/arc-resources.ts';
import { anyArcImage, callArc } from '../support/kind-arc.ts';
import * as kind from '../support/kind.ts';

const { apply, get, ready, until } = kind;
const name = kind.uniqueName('full');
const namespace = kind.useNamespace('full-volume', { fleet: name });
const FOLDER = `/mnt/${name}`;
const MIB = 2 ** 20;
const VOLUME = { bytes: 128 * MIB, inodes: 20_000 };

/** Each scrape gives the next number, so a lost row leaves a gap. */
const COUNTING = `let n = 0;
  http.createServer(({ url }, reply) => reply.end(url === '/n' ? String(n) : 'scrapes ' + ++n + '\\n')).listen(8080)`;

const onNode = (script: string) =>
  run(kind.settings.programs.engine, ['exec', nodeOf(kind.settings.cluster), 'sh', '-c', script]);
const available = (what: 'avail' | 'iavail') => `$(df -B1 --output=${what} ${FOLDER} | tail -1)`;
const makeRoom = () => onNode(`rm -rf ${FOLDER}/filler`);

async function stored() {
  const sql = 'SELECT value FROM telemetry.samples';
  const { rows } = await callArc(namespace, (arc) => arc.query(sql), 'reader');
  return rows.flat().sort((a, b) => a - b);
}

function condition(type: string, reason: string) {
  return until(async () => {
    const { status } = await get('arc/main', namespace);
    expect(status.conditions).toContainEqual(expect.objectContaining({ type, reason }));
    return { ...status, message: status.conditions.find((each) => each.type === type).message };
  });
}

const agentIs = (counted: string) =>
  until(async () => expect((await get(`heartbeatcollector/${name}`)).status.agents?.[counted]).toBe(1));

const latestScrape = async () =>
  Number(
    await kind.exec(
      'pod/app',
      namespace,
      'app',
      'node',
      '-e',
      "fetch('http://127.0.0.1:8080/n').then((reply) => reply.text()).then(console.log)",
    ),
  );

/** Waits for the rows up to now, and expects each from `first` on exactly once. */
async function expectEveryRowFrom(first: number) {
  const last = await latestScrape();
  const rows = await until(async () => {
    const all = await stored();
    expect(all.at(-1)).toBeGreaterThanOrEqual(last);
    return all.filter((value) => value >= first && value <= last);
  });
  expect(rows).toEqual(Array.from({ length: last - first + 1 }, (_, index) => first + index));
}

beforeAll(async () => {
  await onNode(
    `mkdir -p ${FOLDER} && mount -t tmpfs -o size=${VOLUME.bytes},nr_inodes=${VOLUME.inodes},mode=777 tmpfs ${FOLDER}`,
  );
  const size = { storage: '128Mi' };
  const access = { accessModes: ['ReadWriteOnce'], storageClassName: name };
  const resources = { requests: { cpu: '10m', memory: '64Mi' }, limits: { memory: '1Gi' } };
  const arc = { name: 'main', database: 'telemetry' };
  const config = '[agent]\ninterval = "1s"\nflush_interval = "1s"\n';
  const fleet = { namespaceSelector: { matchLabels: { fleet: name } }, interval: '3s' };
  await apply([
    {
      apiVersion: 'v1',
      kind: 'PersistentVolume',
      metadata: { name },
      spec: { ...access, capacity: size, hostPath: { path: FOLDER } },
    },
    manifest('Arc', namespace, 'main', {
      image: await anyArcImage(),
      resources,
      storage: { size: size.storage, storageClassName: name },
    }),
    manifest('ArcToken', namespace, 'reader', { arc, permissions: ['read'] }),
    manifest('TelegrafClass', namespace, 'stored', { arc: { ...arc, layout: 'Samples' }, config }),
    manifest('HeartbeatCollector', undefined, name, fleet),
  ]);
  for (const each of ['arctoken/reader', 'telegrafclass/stored', `heartbeatcollector/${name}`])
    await ready(each, namespace);
  const annotations = Object.entries({
    class: 'stored',
    ports: '8080',
    interval: '1s',
    'requests-cpu': '5m',
  });
  const prefixed = Object.fromEntries(
    annotations.map(([key, value]) => [`telegraf.influxdata.com/${key}`, value]),
  );
  await apply(kind.pod('app', kind.appPodSpec(COUNTING), prefixed), namespace);
  await ready('pod/app', namespace);
  await agentIs('ok');
});

afterAll(async () => {
  await kind.kubectl(
    'delete',
    'heartbeatcollector,persistentvolume',
    name,
    '--ignore-not-found',
    '--wait=false',
  );
  await onNode(`umount --lazy ${FOLDER}`);
});

test('the status has the bytes and inodes of the volume, and warns well before it is full', async () => {
  await onNode(`fallocate -l $((${available('avail')} - ${20 * MIB})) ${FOLDER}/filler`);

  const { volume, message } = await condition('VolumeFilling', 'VolumeFilling');

  expect(volume).toMatchObject({
    capacityBytes: VOLUME.bytes,
    capacityInodes: VOLUME.inodes,
    usedPercent: 84,
  });
  expect(message).toContain('84 % full');
  await ready('arc/main', namespace);
  await makeRoom();
});

test('writes stop before the last inodes go, and no row is lost', async () => {
  await onNode(
    `mkdir ${FOLDER}/filler && cd ${FOLDER}/filler && seq $((${available('iavail')} - 200)) | xargs touch`,
  );

  expect((await condition('Ready', 'StorageFailing')).message).toContain('run out of inodes');
  await agentIs('fail');
  await makeRoom();

  await ready('arc/main', namespace);
  await expectEveryRowFrom(1);
  await agentIs('ok');
});

test('on a volume that is full at once, agents keep their rows and queries work, until it has room', async () => {
  await onNode(`cat /dev/zero > ${FOLDER}/filler; test ${available('avail')} = 0`);

  expect((await condition('Ready', 'StorageFailing')).message).toContain('Writes are refused');
  const firstRefused = (await latestScrape()) + 1;
  await agentIs('fail');
  expect(await stored()).toContain(1);
  expect(await kind.list('events', namespace)).toContainEqual(
    expect.objectContaining({ type: 'Warning', reason: 'StorageFailing' }),
  );
  await makeRoom();

  await ready('arc/main', namespace);
  await expectEveryRowFrom(firstRefused);
  await agentIs('ok');
  expect((await get('pod/main-arc-0', namespace)).status.containerStatuses[0].restartCount).toBe(0);
});
