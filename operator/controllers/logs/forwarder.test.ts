import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { mirroredConditions, requireAccepted } from './forwarder-status.ts';
import { buildForwarder, FORWARDER_APIS, loggingApi, observabilityApi } from './forwarder.ts';
import { logPipelines } from './schema.ts';

function build(spec, api = observabilityApi, ca = undefined) {
  const pipeline = {
    metadata: { name: 'cluster' },
    spec: logPipelines.spec.parse({ arc: { name: 'main' }, ...spec }),
  };
  return buildForwarder(pipeline, api, { url: 'tls://receiver.agents.svc:6514', ca });
}

it.each(FORWARDER_APIS)('builds the forwarder of $apiVersion', async (api) => {
  const { forwarder } = build({ namespaces: { include: ['shop-*'], exclude: ['shop-test'] } }, api, 'PEM');
  await expect(stringify(forwarder)).toMatchFileSnapshot(
    `testdata/${api.apiVersion.split('.')[0]}-forwarder.golden`,
  );
});

it.each([
  // A system namespace comes through the infrastructure input, or else through the other, never both.
  [['application', 'infrastructure'], ['shop', 'kube-system'], ['shop'], ['application', 'infrastructure']],
  [['application', 'infrastructure'], ['kube-system'], undefined, ['infrastructure']],
  [['application'], ['shop', 'default'], ['shop', 'default'], ['application', 'infrastructure']],
  [['audit'], ['shop'], undefined, ['audit']],
])('the types %j in %j select %j and need the roles for %j', (logTypes, include, selected, roles) => {
  const { forwarder, supporting } = build({ logTypes, namespaces: { include } });
  expect(forwarder.spec.inputs[0]?.application.includes.map(({ namespace }) => namespace)).toEqual(selected);
  expect(supporting.flatMap(({ roleRef }) => roleRef?.name ?? [])).toEqual(
    roles.map((type) => `collect-${type}-logs`),
  );
});

describe('beside the infrastructure input', () => {
  const system = ['default', 'kube', 'kube-*', 'openshift', 'openshift-*'];

  function selection(include, api) {
    const { includes, excludes } = build({ namespaces: { include } }, api).forwarder.spec.inputs[0]
      .application;
    return [includes, excludes].map((list) => list?.map(({ namespace }) => namespace));
  }

  it('version 5 collects kubeflow, which its infrastructure input leaves out', () => {
    expect(selection(['kubeflow', 'openshift*', 'kube-system'], loggingApi)).toEqual([
      ['kubeflow', 'openshift*'],
      system,
    ]);
  });

  it.each([[['default*']], [['*-system', 'my-kube-tools']]])(
    'version 6 does not collect a system namespace twice for %j',
    (include) => {
      expect(selection(include, observabilityApi)).toEqual([include, system]);
    },
  );
});

describe("the forwarder's status", () => {
  const withStatus = (status) => ({ ...build({}).forwarder, status });
  const ready = { type: 'Ready', status: 'True' };

  it.each([undefined, { conditions: null }, { conditions: [{ type: 'Ready', status: 'Unknown' }] }])(
    'is awaited while it is %j',
    (status) => expect(() => requireAccepted(withStatus(status))).toThrow('has not yet accepted'),
  );

  it.each([
    [
      {
        conditions: [
          { type: 'observability.openshift.io/Authorized', status: 'False', reason: 'ClusterRoleMissing' },
        ],
      },
      'ClusterRoleMissing',
    ],
    [
      { conditions: [ready], outputConditions: [{ type: 'Valid', status: 'False', message: 'no CA' }] },
      'no CA',
    ],
    [{ conditions: [ready, { type: 'Degraded', status: 'True', message: 'one output' }] }, 'one output'],
  ])('gives the cause in %j', (status, cause) => {
    expect(() => requireAccepted(withStatus(status))).toThrow(`is not working: ${cause}`);
  });

  it('is accepted when ready and not degraded, and mirrored with a reason', () => {
    const forwarder = withStatus({
      conditions: [ready, { type: 'Degraded', status: 'False', reason: 'Fine' }],
    });
    requireAccepted(forwarder);
    expect(mirroredConditions(forwarder)).toEqual([
      { type: 'ForwarderReady', status: 'True', reason: 'Ready', message: '' },
      { type: 'ForwarderDegraded', status: 'False', reason: 'Fine', message: '' },
    ]);
  });
});
