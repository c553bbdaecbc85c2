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

it('leaves the user to OpenShift', () => {
  const arc = arcOf({});

  const statefulSet = buildStatefulSet(arc, nodesOf(arc)[0], { ...inputs, isOpenShift: true });

  expect(JSON.stringify(statefulSet)).not.toMatch(/"(runAsUser|runAsGroup|fsGroup)"/);
});
