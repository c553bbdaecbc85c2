import { expect, it } from 'vitest';
import { stringify } from 'yaml';
import { arcKind } from '../../../crd/arc/kind.ts';
import { nodesOf } from '../../../crd/arc/names.ts';
import { DEFAULT_ARC_IMAGE } from '../../../crd/arc/schema.ts';
import { buildConfigMap, buildNetworkPolicy, buildServices } from './manifests.ts';
import { buildStatefulSet } from './workload.ts';

const inputs = { defaultImage: DEFAULT_ARC_IMAGE, isOpenShift: false, startupDigest: 'digest' };
const arcOf = (spec) => ({ metadata: { namespace: 'ops', name: 'main' }, spec: arcKind.spec.parse(spec) });

it.for([
  ['standalone', {}],
  [
    'cluster',
    {
      cluster: { licenseSecretRef: { name: 'licence', key: 'key' } },
      storage: { s3: { bucket: 'rows' } },
      tls: {},
      access: [{ namespaces: ['shop'] }, { namespaceSelector: { matchLabels: { team: 'a' } } }],
    },
  ],
])('builds the objects of a %s Arc', async ([name, spec]) => {
  const arc = arcOf(spec);
  const objects = [
    buildConfigMap(arc),
    ...buildServices(arc),
    buildNetworkPolicy(arc, 'operator'),
    buildStatefulSet(arc, nodesOf(arc)[0], inputs),
  ];

  await expect(stringify(objects, { aliasDuplicateObjects: false })).toMatchFileSnapshot(
    `testdata/${name}.yaml`,
  );
});

it('lets exactly one node of a cluster bootstrap it', () => {
  const arc = arcOf({ cluster: { licenseSecretRef: { name: 'licence', key: 'key' } } });
  const bootstraps = (node) =>
    buildStatefulSet(arc, node, inputs).spec.template.spec.containers[0].env.some(
      ({ name, value }) => name === 'ARC_CLUSTER_RAFT_BOOTSTRAP' && value === 'true',
    );

  expect(nodesOf(arc).filter(bootstraps)).toMatchObject([{ name: 'main-arc-writer-1' }]);
});

it.for([
  ['s3', 'arc:26.06.3', '/app/data'],
  ['s3', 'registry:5000/arc:26.09.1-fips', '/home/arc'],
  ['s3', 'registry:27.10/arc:latest', '/app/data'],
  ['azure', 'arc:26.09.1', '/app/data'],
])('on %s, gives %s the home %s', ([backend, image, home]) => {
  const storage = { s3: { bucket: 'rows' }, azure: { container: 'rows', accountName: 'acme' } };
  const arc = arcOf({ image, storage: { [backend]: storage[backend] } });

  const { env } = buildStatefulSet(arc, nodesOf(arc)[0], inputs).spec.template.spec.containers[0];

  expect(env).toContainEqual({ name: 'HOME', value: home });
});

it('leaves the user to OpenShift', () => {
  const arc = arcOf({});

  const statefulSet = buildStatefulSet(arc, nodesOf(arc)[0], { ...inputs, isOpenShift: true });

  expect(JSON.stringify(statefulSet)).not.toMatch(/"(runAsUser|runAsGroup|fsGroup)"/);
});
