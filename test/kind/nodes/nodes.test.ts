// The stack on three nodes: a drain, and then the death of the node that runs the receiver and the operator's leader.
import { afterAll, beforeAll, expect, it } from 'vitest';
import { attempt, run } from '../../../hack/kind/command.ts';
import { MINUTE, SECOND, sleep } from '../../../operator/base/time.ts';
import { connect } from '../../../operator/kube/client.ts';
import { OPERATOR_NAME } from '../../../operator/kube/names.ts';
import { pods } from '../../../operator/kube/types.ts';
import { anyArcImage, callArc } from '../../support/kind-arc.ts';
import { install } from '../../support/kind-install.ts';
import { containersOf, OPERATOR_PODS, scrapedPod } from '../../support/kind-sidecars.ts';
import * as kind from '../../support/kind.ts';

const { kubectl, list, until, OPERATOR_NAMESPACE, settings } = kind;
const NOT_REPORTING_AFTER_MS = 20 * SECOND;
const CREATION_PACE_MS = 500;
const CONTROL_PLANE = `${settings.cluster}-control-plane`;
const NODES = [CONTROL_PLANE, `${settings.cluster}-worker`, `${settings.cluster}-worker2`];
const PRINT_JSON = '[[outputs.file]]\n  files = ["stdout"]\n  data_format = "json"\n';
const ANYWHERE = [{ operator: 'Exists' }];
const ON_CONTROL_PLANE = { nodeSelector: { 'kubernetes.io/hostname': CONTROL_PLANE }, tolerations: ANYWHERE };
const RECEIVER_PODS = 'app.kubernetes.io/component=heartbeat';
const AGENTS = { node: 'telegrafcollector/nodes', 'log-files': 'logpipeline/cluster' };

const namespace = kind.useNamespace('shop');
const ownPods = async (selector: string) =>
  (await list('pods', OPERATOR_NAMESPACE, selector)).filter(({ metadata }) => !metadata.deletionTimestamp);
const agentPods = (component: string) => ownPods(`app.kubernetes.io/component=${component}`);
const nodesOf = (found) => found.map(({ spec }) => spec.nodeName).sort();
const fleet = async () =>
  JSON.parse(
    `[${(await kind.telegrafArcIn(OPERATOR_NAMESPACE, 'status', '--output=json')).trim().split('\n')}]`,
  );

async function printedRows({ metadata }) {
  const log = await kind.logs(`pod/${metadata.name}`, OPERATOR_NAMESPACE, 'telegraf');
  const metrics = (log.match(/^{.*}$/gm) ?? []).map((line) => JSON.parse(line));
  return metrics.map(({ name, tags, fields }) => ({ table: name, ...tags, ...fields }));
}

/** Returns the pods as they were admitted. None is scheduled. A rejected one fails the test. */
async function createPodsDuring(action: () => Promise<unknown>) {
  const { client } = await connect({ kubeconfig: kind.kubeconfig });
  const created = [];
  let isOver = false;
  async function create() {
    while (!isOver) {
      const pod = scrapedPod(kind.uniqueName('new'));
      const spec = { ...pod.spec, schedulingGates: [{ name: 'example.com/never' }] };
      created.push(await client.create(pods, { ...pod, metadata: { ...pod.metadata, namespace }, spec }));
      await sleep(CREATION_PACE_MS);
    }
  }
  await Promise.all([create(), action().finally(() => (isOver = true))]);
  return { created, missed: created.filter((pod) => !containersOf(pod).includes('telegraf')) };
}

function expectFleetOk(count: number) {
  return until(async () =>
    expect((await kind.get('heartbeatcollector/fleet')).status.agents).toMatchObject({ ok: count }),
  );
}

beforeAll(async () => {
  expect((await list('nodes', 'default')).map(({ metadata }) => metadata.name)).toEqual(NODES);
  // DNS and Arc stay on the node that lives. Their failover is not the operator's.
  await kubectl(
    'patch',
    'deployment/coredns',
    '--namespace=kube-system',
    `--patch=${JSON.stringify({ spec: { template: { spec: ON_CONTROL_PLANE } } })}`,
  );
  const resources = { requests: { cpu: '1m' } };
  const off = { enabled: false };
  await install({
    resources,
    operator: { extraArgs: ['--missed-pod-scan-interval=10s'] },
    stack: {
      enabled: true,
      arc: {
        spec: { image: await anyArcImage(), resources, pod: ON_CONTROL_PLANE, ingest: { flushEvery: '1s' } },
      },
      class: { spec: { config: `[agent]\n  interval = "5s"\n  flush_interval = "2s"\n${PRINT_JSON}` } },
      nodes: { spec: { resources, inventory: off } },
      logs: { spec: { resources, namespaces: { include: [namespace] }, config: PRINT_JSON } },
      heartbeat: { spec: { resources, interval: '3s', notReportingAfter: `${NOT_REPORTING_AFTER_MS}ms` } },
      ...{ token: off, retention: off, downsampling: off, grafana: off },
    },
  });
  const talk = `setInterval(() => console.log('hello'), 1000)`;
  await kind.apply(
    NODES.map((nodeName) => kind.pod(nodeName, { ...kind.appPodSpec(talk), nodeName })),
    namespace,
  );
});

afterAll(async () => {
  for (const node of NODES) await attempt(settings.programs.engine, ['unpause', node]);
});

it('collects metrics and logs on every node', async () => {
  for (const [component, table] of [
    ['node', 'cpu'],
    ['log-files', 'logs'],
  ]) {
    await kind.ready(AGENTS[component]);
    const agents = await agentPods(component);
    expect(nodesOf(agents)).toEqual(NODES);
    for (const agent of agents) {
      expect(agent.spec.priorityClassName).toBe('telegraf-arc-agent');
      const row = expect.objectContaining({ table, node_name: agent.spec.nodeName });
      await until(async () => expect(await printedRows(agent)).toContainEqual(row));
    }
  }
  await expectFleetOk(2 * NODES.length);
});

kind.describeWithArc('Arc', () => {
  it.each(['cpu', 'logs'])('has rows of every node in %s', async (table) => {
    const sql = `SELECT DISTINCT node_name FROM telemetry.${table} ORDER BY 1`;
    await until(() =>
      callArc('observability', async (arc) => expect((await arc.query(sql)).rows.flat()).toEqual(NODES)),
    );
  });
});

it("misses no injection while the receiver's node is drained, and keeps that node's agents", async () => {
  const [drained] = nodesOf(await ownPods(RECEIVER_PODS));
  const { created, missed } = await createPodsDuring(async () => {
    await kubectl(
      'drain',
      drained,
      '--ignore-daemonsets',
      '--delete-emptydir-data',
      '--force',
      '--timeout=4m',
    );
    await kubectl('rollout', 'status', 'deployment/fleet-heartbeat', `--namespace=${OPERATOR_NAMESPACE}`);
  });
  expect(created).not.toEqual([]);
  expect(missed).toEqual([]);
  expect(nodesOf(await ownPods(RECEIVER_PODS))).not.toContain(drained);
  await until(async () =>
    expect((await fleet()).filter(({ node, status }) => node === drained && status === 'Ok')).toHaveLength(2),
  );
  await kubectl('uncordon', drained);
});

/** The drain has left the receiver and both replicas on one worker. This moves the standby back to the other. */
async function leaveLeaderWithReceiver() {
  const [node] = nodesOf(await ownPods(RECEIVER_PODS));
  const standby = await until(async () => {
    const { holderIdentity } = (await kind.get(`lease/${OPERATOR_NAME}`, OPERATOR_NAMESPACE)).spec;
    const others = (await ownPods(OPERATOR_PODS)).filter(
      ({ metadata }) => !holderIdentity.startsWith(metadata.name),
    );
    expect(others).toHaveLength(1);
    return others[0];
  });
  await kubectl('cordon', node);
  await kubectl('delete', `pod/${standby.metadata.name}`, `--namespace=${OPERATOR_NAMESPACE}`);
  await kubectl('rollout', 'status', `deployment/${OPERATOR_NAME}`, `--namespace=${OPERATOR_NAMESPACE}`);
  await kubectl('uncordon', node);
  expect(nodesOf(await ownPods(OPERATOR_PODS))).toEqual(NODES.slice(1));
  return node;
}

let dead: string;
let missed;

it("reports a dead node's agents within notReportingAfter and a minute, although the receiver ran there", async () => {
  dead = await leaveLeaderWithReceiver();
  const agents = (await ownPods('telegraf-arc.dev/agent')).filter(({ spec }) => spec.nodeName === dead);
  expect(agents).toHaveLength(2);

  await run(settings.programs.engine, ['pause', dead]);
  const diedAt = Date.now();
  const reportOf = ({ metadata }) =>
    until(async () => {
      const events = await list('events', OPERATOR_NAMESPACE);
      const event = events.find(
        ({ reason, involvedObject }) =>
          reason === 'TelegrafNotReporting' && involvedObject.uid === metadata.uid,
      );
      expect(event).toBeDefined();
      return Date.parse(event.metadata.creationTimestamp) - diedAt;
    });
  let delays;
  ({ missed } = await createPodsDuring(async () => (delays = await Promise.all(agents.map(reportOf)))));
  console.log(
    `Reported ${Math.max(...delays) / SECOND} s after the node died. ${missed.length} pods missed the webhook.`,
  );
  expect(Math.max(...delays)).toBeLessThan(NOT_REPORTING_AFTER_MS + MINUTE);
});

it('brings config changes to the other nodes, and names the dead one', async () => {
  const config = `${PRINT_JSON}[[processors.override]]\n  tags = { release = "second" }\n`;
  const patch = `--patch=${JSON.stringify({ spec: { config } })}`;
  for (const resource of Object.values(AGENTS)) await kubectl('patch', resource, '--type=merge', patch);

  for (const [component, resource] of Object.entries(AGENTS)) {
    const { status } = await kind.ready(resource);
    expect(status.conditions).toContainEqual(
      expect.objectContaining({ type: 'NodesWithoutAgent', message: expect.stringContaining(`: ${dead}.`) }),
    );
    const agents = await agentPods(component);
    expect(nodesOf(agents)).toEqual(NODES.filter((node) => node !== dead));
    // The drain took the pod that writes a log from one of them.
    const agent = agents.find(({ spec }) => spec.nodeName === CONTROL_PLANE);
    await until(async () =>
      expect(await printedRows(agent)).toContainEqual(expect.objectContaining({ release: 'second' })),
    );
    expect(
      new Set(agents.map(({ metadata }) => metadata.annotations['telegraf-arc.dev/config-digest'])).size,
    ).toBe(1);
  }
  // The rollout has deleted the dead node's pods, which must not end their alerts.
  await until(async () =>
    expect((await fleet()).map(({ node, status }) => [node === dead, status]).sort()).toEqual([
      ...Array(4).fill([false, 'Ok']),
      ...Array(2).fill([true, 'NotReporting']),
    ]),
  );
});

it('injects again, and reports each pod that was admitted without a sidecar meanwhile', async () => {
  const after = await createPodsDuring(() =>
    until(async () => {
      const events = (await list('events', namespace)).filter(({ reason }) => reason === 'SidecarMissing');
      expect(events.map(({ involvedObject }) => involvedObject.name).sort()).toEqual(
        missed.map(({ metadata }) => metadata.name).sort(),
      );
    }),
  );
  expect(after.created).not.toEqual([]);
  expect(after.missed).toEqual([]);
});
