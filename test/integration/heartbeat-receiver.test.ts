// The receiver as a process, with its shipped RBAC permissions, with heartbeats that the test makes up.
import { connect } from 'node:net';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { beforeAll, describe, expect, test } from 'vitest';
import { isWrite } from '../../hack/control-plane/audit.ts';
import { grant, put } from '../../hack/control-plane/install.ts';
import { sumSamples } from '../../hack/control-plane/replica.ts';
import { clusterRoles, pods } from '../../operator/kube/types.ts';
import { tokenFor, withPodUid, workloadSubject } from '../../operator/services/heartbeat/tokens.ts';
import { loggedError, markRunning, startAgent, startReceiver } from '../support/fleet.ts';
import { eventually, runCli, useOperator } from '../support/index.ts';
import { DEFAULT_CLASS } from '../support/operator.ts';
import { classMarked, waitForMark } from '../support/sidecars.ts';

const MIB = 2 ** 20;

const c = useOperator({ classes: { default: DEFAULT_CLASS, staged: classMarked('good') } });
let receiver, shop, bank, tenant;
const agentIn = (namespace, ...rest) => startAgent(c, receiver, namespace, ...rest);
const residentBytes = async () => sumSamples(await receiver.metrics(), 'process_resident_memory_bytes');

beforeAll(async () => {
  [shop, bank] = [await c.namespace('shop'), await c.namespace('bank')];
  const reportingRules = [{ selector: { matchLabels: { urgent: 'true' } }, notReportingAfter: '2s' }];
  receiver = await startReceiver(c, 'fleet', {
    notReportingAfter: '1h',
    reportingRules,
    announceAfter: '0s',
  });
  const account = { namespace: shop, name: 'tenant' };
  await put(c.client, clusterRoles, {
    metadata: { name: 'pod-lister' },
    rules: [{ apiGroups: [''], resources: ['pods'], verbs: ['list'] }],
  });
  const { kubeconfig } = await c.as(account);
  await grant(c.client, { role: 'pod-lister', account, namespace: shop });
  tenant = { kubeconfig, token: await c.plane.tokenOf(account) };
  return () => receiver.stop('SIGKILL');
});

describe('a heartbeat', () => {
  test('counts for the pod whose token it carries, whatever id it claims', async () => {
    const [speaker, victim] = [await agentIn(shop), await agentIn(shop)];
    expect(await receiver.beat(speaker.token, { id: victim.metadata.name, status: 'WARN' })).toBe(204);
    await receiver.shows(speaker, 'Warn');
    await receiver.shows(victim, 'Pending');
    const forged = speaker.token.replace(/[^/]+(?=~)/, victim.token.match(/[^/]+(?=~)/)[0]);
    expect([await receiver.beat(forged), await receiver.beat('')]).toEqual([401, 401]);
  });

  test('from a pod of a collector needs the uid of that pod too', async () => {
    const metadata = {
      labels: { 'telegraf-arc.dev/agent': 'collector' },
      annotations: { 'telegraf-arc.dev/config-secret': 'nodes' },
    };
    const { pod } = await c.createPod(
      shop,
      {},
      { metadata, spec: { containers: [{ name: 'telegraf', image: 'telegraf:1.39.3' }] } },
    );
    await receiver.shows(pod, 'Pending');
    const { key } = await c.secretData(c.operatorNamespace, 'fleet-heartbeat-key');
    const shared = tokenFor(key, workloadSubject(shop, 'nodes'));
    expect([await receiver.beat(shared), await receiver.beat(withPodUid(shared, pod.metadata.uid))]).toEqual([
      202, 204,
    ]);
    expect(await receiver.shows(pod, 'Ok')).toMatchObject({ role: 'collector' });
  });

  test('with a huge backlog is accepted, while nonsense and floods are refused', async () => {
    const agent = await agentIn(shop);
    const logs = Array.from({ length: 20_000 }, () => loggedError('x'.repeat(500)));
    expect(await receiver.beat(agent.token, { logs, status: 'FAIL' })).toBe(204);
    await receiver.shows(agent, 'Fail');
    expect(await receiver.beat(agent.token, '['.repeat(100_000))).toBe(400);
    expect(
      await Promise.all(Array.from({ length: 100 }, () => receiver.beat(agent.token).catch(() => 'cut'))),
    ).toContain(429);
  });

  test('of half a gigabyte is read without being kept', async () => {
    const { token } = await agentIn(shop);
    const parts = [...Array(512).fill(Buffer.alloc(MIB, ' ')), Buffer.from('"status":"OK"}')];
    const { status } = await fetch(`${receiver.url}/agents/heartbeat`, {
      method: 'POST',
      headers: { authorization: `Bearer ${token}` },
      body: ReadableStream.from(parts),
      duplex: 'half',
    });
    expect(status).toBe(204);
    expect(await residentBytes()).toBeLessThan(300 * MIB);
  });

  test('in chunks of one byte, from many agents at once, is dropped', async () => {
    const agents = await Promise.all(Array.from({ length: 10 }, () => agentIn(shop)));
    const refusals = async () =>
      sumSamples(await receiver.metrics(), 'telegraf_arc_heartbeats_total', { code: '400' });
    const before = await refusals();
    const sockets = agents.map(({ token }) => {
      const head = `POST /agents/heartbeat HTTP/1.1\r\nhost: receiver\r\nauthorization: Bearer ${token}\r\ntransfer-encoding: chunked\r\n\r\n`;
      const socket = connect(Number(new URL(receiver.url).port), '127.0.0.1').on('error', () => undefined);
      socket.resume().write(head + '1\r\n \r\n'.repeat(120_000));
      return socket;
    });
    await eventually(() => sockets.every(({ destroyed }) => destroyed));
    expect(await receiver.beat(agents[0].token)).toBe(204);
    await eventually(async () => (await refusals()) === before + agents.length);
    expect(await residentBytes()).toBeLessThan(300 * MIB);
  });

  test('causes no write to Kubernetes', async () => {
    const agent = await agentIn(shop);
    const writes = () =>
      c.plane.requests().filter((request) => request.user.endsWith(':fleet-heartbeat') && isWrite(request));
    const own = () => writes().filter(({ resource }) => !/reviews$/.test(resource)).length;
    await c.settle();
    const before = own();
    for (let beat = 0; beat < 15; beat++) expect(await receiver.beat(agent.token)).toBe(204);
    await c.settle();
    expect(own()).toBe(before);
    expect(before).toBeGreaterThan(0);
  });
});

describe('a missing heartbeat', () => {
  test('is found by the rule that selects the pod, becomes an event, and ends with the pod', async () => {
    const [patient, urgent] = [await agentIn(shop), await agentIn(shop, {}, { labels: { urgent: 'true' } })];
    await receiver.shows(urgent, 'NotReporting');
    await receiver.shows(patient, 'Pending');
    const event = await c.waitForEvent(shop, { reason: 'TelegrafNotReporting', name: urgent.metadata.name });
    expect(event).toMatchObject({ type: 'Warning', involvedObject: { uid: urgent.metadata.uid } });

    await c.patch(urgent, { status: { phase: 'Succeeded' } }, 'status');
    await c.delete(patient);
    for (const { metadata } of [urgent, patient]) {
      await eventually(async () => (await receiver.get(`agents/${shop}/${metadata.name}`)).status === 404);
    }
    expect(await receiver.beat(patient.token)).toBe(202);
  });

  test('is not reported for an old image, or for an old process that cannot reload', async () => {
    const { pod: old } = await c.createPod(shop, { ports: '80', image: 'telegraf:latest' });
    expect((await receiver.shows(old, 'Unmonitored')).message).toContain('1.38 or later');
    const metadata = { name: 'fixed', namespace: shop, labels: { 'telegraf-arc.dev/agent': 'collector' } };
    const fixed = await c.client.create(pods, {
      metadata,
      spec: { containers: [{ name: 'telegraf', image: 'telegraf:1.39.3' }] },
    });
    await markRunning(c, fixed, '2020-01-01T00:00:00Z');
    expect((await receiver.shows(fixed, 'Unmonitored')).message).toContain('Restart the pod');
  });
});

test('a class is rolled back when its first pod stays up but reports Fail', async () => {
  const namespace = await c.namespace('staged');
  const canary = await agentIn(namespace, { class: 'staged' });
  await receiver.beat(canary.token);
  await c.waitForCondition(receiver.collector);

  c.writeClass('staged', classMarked('bad'));
  await waitForMark(c, canary, 'bad');
  await receiver.beat(canary.token, { status: 'FAIL', logs: [loggedError('401 Unauthorized')] });
  const { message } = await c.waitForEvent(namespace, { reason: 'RolledBack' });
  expect(message).toContain('Telegraf reports Fail: [agent] 401 Unauthorized');
  await waitForMark(c, canary, 'good');
});

describe('the API', () => {
  let hidden;
  beforeAll(async () => {
    hidden = await agentIn(bank);
    await receiver.beat(hidden.token, { status: 'FAIL', logs: [loggedError('vault is sealed')] });
  });

  test('shows a caller only the namespaces whose pods it may list', async () => {
    await agentIn(shop);
    for (const path of ['summary', 'agents', 'workloads']) {
      expect(JSON.stringify(await receiver.read(path))).toContain(bank);
      expect(JSON.stringify(await receiver.read(path, tenant.token))).toMatch(
        new RegExp(`^(?!.*${bank}).*${shop}`),
      );
    }
    for (const path of [
      `agents/${bank}/${hidden.metadata.name}`,
      `agents/${bank}/none`,
      `events?namespace=${bank}`,
    ]) {
      expect((await receiver.get(path, tenant.token)).status).toBe(403);
    }
    for (const token of ['', 'made-up', hidden.token])
      expect((await receiver.get('summary', token)).status).toBe(401);
    const asOperator = await fetch(`${receiver.url}/operator/report`, {
      headers: { authorization: `Bearer ${hidden.token}` },
    });
    expect(asOperator.status).toBe(401);
  });

  test('streams the changes that the caller may see', async () => {
    const own = await agentIn(shop);
    const stream = await receiver.get('events', tenant.token);
    await receiver.beat(hidden.token, { status: 'WARN', logs: [loggedError('vault is slow')] });
    await receiver.beat(own.token);
    let heard = '';
    for await (const text of stream.body.pipeThrough(new TextDecoderStream())) {
      if ((heard += text).includes('"status":"Ok"')) break;
    }
    expect(heard).toMatch(new RegExp(`^event: resync[^]*event: change\ndata: .*${own.metadata.name}`));
    expect(heard).not.toContain(bank);
  });

  test('answers as its OpenAPI document says', async () => {
    const document = await receiver.read('openapi.json', '');
    const ajv = new Ajv2020({ strict: false, validateFormats: false }).addSchema(document, 'api');
    const paths = Object.keys(document.paths).filter(
      (path) => path.startsWith('/api') && !/events$|namespaces/.test(path),
    );
    expect(paths).toHaveLength(4);
    for (const path of paths) {
      const { $ref } = document.paths[path].get.responses[200].content['application/json'].schema;
      const answer = await receiver.read(
        path.slice('/api/v1/'.length).replace('{namespace}/{name}', `${bank}/${hidden.metadata.name}`),
      );
      expect(ajv.validate(`api${$ref}`, answer), ajv.errorsText()).toBe(true);
    }
  });

  test.each([
    ['agents?limit=0', 'limit: '],
    ['agents?status=Bad', 'status: '],
    ['agents?colour=red', 'colour'],
    ['summary?namespace=a/b', 'namespace: '],
  ])('names the invalid parameter in %s', async (path, fault) => {
    const response = await receiver.get(path);
    expect([response.status, (await response.json()).error]).toEqual([400, expect.stringContaining(fault)]);
  });

  test('has its counts in metrics, and in the status of the collector', async () => {
    await receiver.beat(hidden.token, { status: 'FAIL' });
    expect(await receiver.metrics()).toContain(
      `telegraf_arc_agents{agent_namespace="${bank}",status="Fail"} 1`,
    );
    // An annotation triggers a reconcile, sooner than the next count would.
    await c.patch(receiver.collector, { metadata: { annotations: { recount: 'now' } } });
    const { counts } = await receiver.read('summary');
    await c.waitFor(receiver.collector, ({ status }) => expect(status.agents).toEqual(counts));
    await c.waitForCondition(receiver.collector);
  });

  test('`status` prints it with the RBAC permissions of the kubeconfig', async () => {
    const status = (kubeconfig, ...args) => runCli(['status', `--kubeconfig=${kubeconfig}`, ...args]);
    const own = await status(tenant.kubeconfig, '-A', `--url=${receiver.url}`);
    expect(own.stdout).toMatch(/^NAMESPACE +NAME +STATUS +FOR +LAST BEAT +MESSAGE\nshop/);
    expect(own.stdout).not.toContain(bank);
    const foreign = await status(tenant.kubeconfig, '-n', bank, `--url=${receiver.url}`);
    expect([foreign.status, foreign.stderr]).toEqual([1, expect.stringContaining('may not list the pods')]);
    expect((await status(tenant.kubeconfig)).stderr).toContain('pass its address with --url');
  });
});
