// Collectors and log agents on a real node. Only the last suite needs Arc.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { ROOT } from '../../hack/paths.ts';
import { ArcClient } from '../../operator/arc-client/index.ts';
import { API_VERSION } from '../../operator/kube/names.ts';
import { secretValue } from '../../operator/kube/objects.ts';
import { collector, logPipeline } from '../support/agents.ts';
import {
  appPodSpec,
  apply,
  describeWithArc,
  exec,
  get,
  kubectl,
  list,
  logs,
  pod,
  portForward,
} from '../support/kind.ts';
import { ready, tryKubectl, until, useNamespace } from '../support/kind.ts';

const resources = { requests: { cpu: '1m' } };
const PRINT_JSON = '[[outputs.file]]\n  files = ["stdout"]\n  data_format = "json"\n';
const counting = (everyMs) => `let n = 0; setInterval(() => console.log('ERROR line ' + n++), ${everyMs})`;

/** A namespace, and cluster-scoped resources of the same name that go with it. */
function usePlace(prefix: string) {
  const name = useNamespace(prefix);
  const kinds = 'telegrafcollectors,logpipelines,clustertelegrafclasses';
  afterAll(() => kubectl('delete', kinds, name, '--ignore-not-found'));
  return name;
}

const classOf = (name, spec) => ({
  apiVersion: API_VERSION,
  kind: 'ClusterTelegrafClass',
  metadata: { name },
  spec,
});
const podsOf = (namespace, component) => list('pods', namespace, `app.kubernetes.io/component=${component}`);

async function printedRows(object: string, namespace: string) {
  const lines = (await logs(object, namespace, 'telegraf')).split('\n').filter((line) => /^{.*}$/.test(line));
  return lines
    .map((line) => JSON.parse(line))
    .map(({ name, tags, fields }) => ({ table: name, ...tags, ...fields }));
}

async function expectNoTrouble(namespace: string) {
  for (const { metadata, status } of await list('pods', namespace, 'telegraf-arc.dev/agent')) {
    if (metadata.deletionTimestamp) continue;
    for (const { name, restartCount } of status.containerStatuses) {
      expect(restartCount).toBe(0);
      // The heartbeat receivers of other suites come and go.
      const log = await logs(`pod/${metadata.name}`, namespace, name);
      expect(log.match(/^\S+ E! (?!.*heartbeat).*|^{"level":"error".*/gm)).toBeNull();
    }
  }
}

describe.concurrent('without Arc', () => {
  const nodes = usePlace('nodes');
  const edge = usePlace('gateway');

  it('a node collector describes the node and the cluster, with few RBAC permissions', async () => {
    await apply([
      classOf(nodes, { config: `[agent]\n  flush_interval = "2s"\n${PRINT_JSON}` }),
      collector(nodes, { class: nodes, namespace: nodes, resources, inventory: { resources } }),
    ]);
    await ready(`telegrafcollector/${nodes}`);
    const [node] = await list('nodes', 'default');
    const node_name = node.metadata.name;
    await until(async () => {
      const rows = await printedRows(`daemonset/${nodes}-node`, nodes);
      for (const row of [
        { table: 'cpu', cpu: 'cpu-total' },
        { table: 'mem', total: Number.parseInt(node.status.capacity.memory) * 1024 },
        { table: 'system', n_cpus: Number(node.status.capacity.cpu) },
        // The volume in which kind keeps a node's data, and the pod of a neighbour.
        { table: 'disk', path: '/var' },
        { table: 'diskio' },
        { table: 'net', interface: 'eth0' },
        { table: 'kubernetes_node' },
        { table: 'kubernetes_pod_container', namespace: 'kube-system', container_name: 'kube-apiserver' },
      ]) {
        expect(rows).toContainEqual(expect.objectContaining({ node_name, ...row }));
      }
    });
    await until(async () => {
      const rows = await printedRows(`deployment/${nodes}-inventory`, nodes);
      expect(rows).toContainEqual(expect.objectContaining({ table: 'kubernetes_node_inventory', node_name }));
      expect(rows).toContainEqual(
        expect.objectContaining({ table: 'kubernetes_deployment', deployment_name: 'coredns' }),
      );
    });
    await expectNoTrouble(nodes);

    const may = async (account, ...right) =>
      (
        await tryKubectl([
          'auth',
          'can-i',
          '-A',
          `--as=system:serviceaccount:${nodes}:${nodes}-${account}`,
          ...right,
        ])
      ).stdout.trim();
    expect(await may('inventory', 'list', 'pods')).toBe('yes');
    expect(await may('inventory', 'list', 'secrets')).toBe('no');
    expect(await may('node', 'get', 'nodes', '--subresource=proxy')).toBe('no');
  });

  it('a sidecar forwards through a gateway, whose old pod outlives a bad config', async () => {
    const spec = { mode: 'gateway', class: edge, namespace: edge, resources };
    await apply([classOf(edge, { config: PRINT_JSON }), collector(edge, spec)]);
    const { endpoints } = (await ready(`telegrafcollector/${edge}`)).status;
    const config = `[[outputs.influxdb_v2]]\n  urls = ["${endpoints['influxdb-v2']}"]`;
    await apply({ ...classOf('forward', { config }), kind: 'TelegrafClass' }, edge);
    await ready('telegrafclass/forward', edge);
    const annotations = Object.entries({ class: 'forward', ports: '8080', 'requests-cpu': '1m' }).map(
      ([key, value]) => [`telegraf.influxdata.com/${key}`, value],
    );
    await apply(pod('shop', appPodSpec(), Object.fromEntries(annotations)), edge);
    await until(async () =>
      expect(await printedRows(`deployment/${edge}-gateway`, edge)).toContainEqual(
        expect.objectContaining({ table: 'app_up', host: 'shop' }),
      ),
    );
    await expectNoTrouble(edge);

    await apply(collector(edge, { ...spec, config: '[[inputs.nonesuch]]' }));
    await until(async () =>
      expect((await get(`telegrafcollector/${edge}`)).status.conditions).toContainEqual(
        expect.objectContaining({ type: 'Stalled', message: expect.stringContaining('nonesuch') }),
      ),
    );
    await ready(`deployment/${edge}-gateway`, edge);
  });
});

describeWithArc('with Arc', () => {
  const name = usePlace('collect');
  const arc = { name: 'main', namespace: name, database: 'telemetry' };

  it('node metrics and logs can be joined, and a new log agent goes on where the old one stopped', async () => {
    // Arc comes last, as it may under GitOps.
    await apply([
      collector(name, { class: name, namespace: name, resources, inventory: { resources } }),
      // The pods of other suites may be deleted while the reader restarts, which it would report as an error.
      logPipeline(name, { arc, namespace: name, namespaces: { include: [name] }, resources }),
      classOf(name, { arc }),
    ]);
    await until(async () =>
      expect((await podsOf(name, 'log-files'))[0].spec.schedulingGates).toHaveLength(1),
    );
    // Only at this level does Arc log each flush.
    const talkative = { env: [{ name: 'ARC_LOG_LEVEL', value: 'info' }] };
    await apply(
      [
        pod('talker', appPodSpec(counting(100))),
        { ...classOf('main', { resources, pod: talkative }), kind: 'Arc' },
      ],
      name,
    );
    await ready(`telegrafcollector/${name}`);
    await ready(`logpipeline/${name}`);

    using tunnel = await portForward('service/main-arc', name, 8000);
    const token = secretValue(await get('secret/main-arc-admin', name), 'token');
    const client = new ArcClient({ url: tunnel.url, token });
    const query = async (sql) => (await client.query(sql, arc)).rows;
    await until(async () =>
      expect(await query('SELECT count(*) > 0 FROM cpu WHERE usage_idle >= 0')).toEqual([[true]]),
    );
    const joined = `SELECT DISTINCT l.pod_name, l.level FROM logs l INNER JOIN kubernetes_pod_container c
      USING (node_name, namespace, pod_name, container_name) WHERE namespace = '${name}' AND container_name = 'app'`;
    await until(async () => expect(await query(joined)).toEqual([['talker', 'error']]));
    await expectNoTrouble(name);

    const [, documented] = /```sql\n(.*?)```/s.exec(
      readFileSync(join(ROOT, 'docs/guides/log-pipeline.md'), 'utf8'),
    );
    const { rows: noisiest } = await client.query(documented);
    expect(noisiest).toContainEqual([name, 'talker', expect.any(Number), expect.any(Number)]);

    const echoes = `SELECT count(*) FROM logs WHERE namespace = '${name}' AND message LIKE '%telemetry/logs%'`;
    expect(await logs('pod/main-arc-0', name, 'arc')).toContain('telemetry/logs');
    expect(await query(echoes)).toEqual([[0]]);

    const [agent] = await podsOf(name, 'log-files');
    await kubectl('delete', `pod/${agent.metadata.name}`, '-n', name);
    const written = (await logs('pod/talker', name, 'app')).split('\n').length;
    const numbers = await until(async () => {
      const rows = await query(
        `SELECT CAST(message[12:] AS INTEGER) FROM logs WHERE namespace = '${name}' AND pod_name = 'talker' ORDER BY 1`,
      );
      expect(rows.at(-1)[0]).toBeGreaterThan(written);
      return rows.flat();
    });
    expect(numbers).toEqual(numbers.map((_, index) => index));
    await expectNoTrouble(name);
  });

  it("with config, a pod's lines pass through Telegraf, and the copies that it prints are not read", async () => {
    const spec = { arc, namespace: name, namespaces: { include: [name] }, resources, config: PRINT_JSON };
    await apply(logPipeline(name, spec));
    const rows = await until(async () => {
      const [agent] = await podsOf(name, 'log-files');
      const printed = await printedRows(`pod/${agent.metadata.name}`, name);
      expect(printed.filter(({ pod_name }) => pod_name === 'talker').length).toBeGreaterThan(50);
      return printed;
    });
    expect(rows.filter(({ pod_name }) => pod_name.startsWith(`${name}-log-files`))).toEqual([]);
    const messages = rows.filter(({ pod_name }) => pod_name === 'talker').map(({ message }) => message);
    const first = Number(messages[0].split(' ').at(-1));
    expect(messages).toEqual(messages.map((_, index) => `ERROR line ${first + index}`));
  });

  it('a receiver takes syslog through its Service', async () => {
    await apply(logPipeline(name, { arc, source: 'Syslog', namespace: name, resources }));
    const { endpoints } = (await ready(`logpipeline/${name}`)).status;
    const { hostname, port } = new URL(endpoints.newline);
    const send = `net.connect(${port}, '${hostname}').end('<11>1 - router bgp - - - peer down\\n')`;
    await until(() => exec('pod/talker', name, 'app', 'node', '--eval', send));
    using tunnel = await portForward('service/main-arc', name, 8000);
    const client = new ArcClient({
      url: tunnel.url,
      token: secretValue(await get('secret/main-arc-admin', name), 'token'),
    });
    const { podIP } = (await get('pod/talker', name)).status;
    const sql = "SELECT node_name, level, message, sender_address FROM logs WHERE log_type = 'syslog'";
    await until(async () =>
      expect((await client.query(sql, arc)).rows).toEqual([['router', 'error', 'peer down', podIP]]),
    );
    await expectNoTrouble(name);
  });
});
