import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { planGateway } from '../../controllers/collector/gateway.ts';
import { planInventory } from '../../controllers/collector/inventory.ts';
import { planNodeAgent } from '../../controllers/collector/node.ts';
import { telegrafCollectors } from '../../controllers/collector/schema.ts';
import { classFromFile } from '../../telegraf/class-files.ts';
import { composeAgentConfig } from './config.ts';
import { buildAgent } from './manifests.ts';

const SITE = { namespace: 'agents', image: 'telegraf:1.39.3', isOpenShift: false };
const LAUNCH = { data: { 'telegraf.conf': '' }, flags: [], isGated: false };
const OUTPUTS = classFromFile('default', '[[outputs.discard]]');

const collector = (spec = {}, name = 'main') => ({
  metadata: { name },
  spec: telegrafCollectors.spec.parse(spec),
});
const node = (spec?, placement = SITE) => planNodeAgent(collector(spec), placement, 'FineGrained');
const podOf = (plan, launch = LAUNCH) => buildAgent(plan, launch).workload.spec.template;

it.each([
  ['node', node()],
  ['inventory', planInventory(collector(), SITE)],
  ['gateway', planGateway(collector({ mode: 'gateway' }), SITE)],
])('builds the %s agent', async (name, plan) => {
  const { supporting, services, workload } = buildAgent(plan, LAUNCH);
  const documents = [...supporting, ...services, workload].map((each) =>
    stringify(each, { aliasDuplicateObjects: false }),
  );
  await expect(documents.join('---\n')).toMatchFileSnapshot(`testdata/${name}.golden`);
});

it('rolls for a new config, and not for a new secret', () => {
  const withData = (data) => podOf(node(), { ...LAUNCH, data });
  const first = withData({ 'telegraf.conf': 'a', arc_token: '1' });
  expect(withData({ 'telegraf.conf': 'a', arc_token: '2' })).toEqual(first);
  expect(withData({ 'telegraf.conf': 'b', arc_token: '1' })).not.toEqual(first);
});

it("keeps to Linux and to its own labels under the user's overrides", () => {
  const pod = { nodeSelector: { pool: 'a' }, labels: { 'telegraf-arc.dev/agent': 'x', team: 'b' } };
  const { metadata, spec } = podOf(node({ pod }));
  expect(spec.nodeSelector).toEqual({ 'kubernetes.io/os': 'linux', pool: 'a' });
  expect(metadata.labels).toMatchObject({ 'telegraf-arc.dev/agent': 'collector', team: 'b' });
});

it('gives long names short workloads that still differ', () => {
  const [first, second] = ['a', 'b'].map(
    (end) => planInventory(collector({}, 'x'.repeat(200) + end), SITE).name,
  );
  expect(first).not.toBe(second);
  expect(first.length).toBeLessThanOrEqual(46);
});

describe('on OpenShift', () => {
  const placement = { ...SITE, isOpenShift: true };
  const rolesOf = (plan) => buildAgent(plan, LAUNCH).supporting.flatMap(({ roleRef }) => roleRef?.name ?? []);

  it('lets only an agent that mounts the host use the privileged constraints', () => {
    expect(rolesOf(node({}, placement))).toContain('system:openshift:scc:privileged');
    expect(rolesOf(planInventory(collector(), placement))).toEqual(['telegraf-arc-inventory-reader']);
  });

  it('leaves the user of a gateway to the cluster', () => {
    const [{ securityContext }] = podOf(planGateway(collector({ mode: 'gateway' }), placement)).spec
      .containers;
    expect(securityContext).toMatchObject({ runAsNonRoot: true, runAsUser: undefined });
  });
});

describe('the config', () => {
  const compose = (spec, outputs = OUTPUTS, additions = () => []) =>
    composeAgentConfig(node(spec), outputs, additions);

  it('is the same for TOML that was saved on Windows', () => {
    const config = '[[inputs.swap]]\n  interval = "1m"\n';
    expect(compose({ config: `\uFEFF${config.replaceAll('\n', '\r\n')}\r\n` })).toEqual(compose({ config }));
  });

  it('is refused without an output', () => {
    expect(() => compose({}, classFromFile('empty', '[agent]'))).toThrow(/output/);
  });

  it("gives additions the pod's labels and Telegraf annotations", () => {
    const seen = [];
    const pod = { annotations: { 'telegraf.influxdata.com/heartbeat-interval': '5s', other: 'x' } };
    compose({ pod }, OUTPUTS, (agent) => (seen.push(agent), []));
    expect(seen).toMatchObject([
      { role: 'collector', secretName: 'main-node', labels: podOf(node()).metadata.labels },
    ]);
    expect(seen[0].settings).toEqual({ 'heartbeat-interval': '5s' });
  });
});
