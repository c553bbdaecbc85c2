import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { runs } from '../operator/base/testdata/fuzz.ts';
import { injectedPod } from '../operator/cli/render/preview.ts';
import { decide } from '../operator/injection/decide.ts';
import { EXAMPLES } from '../operator/injection/testdata/examples.ts';
import { environmentOf, OUTPUT, podOf, reviewOf } from '../operator/injection/testdata/fixtures.ts';
import * as arbitrary from '../operator/telegraf/testdata/arbitraries.ts';
import { admit } from './admit.ts';

const environment = environmentOf();
const patchOf = ({ patch }) => JSON.parse(Buffer.from(patch, 'base64').toString());

/** Refuses to replace anything, so that a patch which is not purely additive fails. */
function patched(pod, response) {
  const result = JSON.parse(JSON.stringify(pod));
  for (const { op, path, value } of patchOf(response)) {
    const steps = path
      .split('/')
      .slice(1)
      .map((step) => step.replace('~1', '/'));
    const parent = steps.slice(0, -1).reduce((object, step) => object[step], result);
    expect([op, parent[steps.at(-1)]]).toEqual(['add', undefined]);
    parent[steps.at(-1) === '-' ? parent.length : steps.at(-1)] = value;
  }
  return result;
}

test.each(Object.entries(EXAMPLES))('the example %s matches its golden file', async (name, example) => {
  const [pod, own] = [podOf(example.annotations, example), environmentOf(example)];
  const { response } = admit(reviewOf(pod), own);
  const configs = decide(pod, 'shop', own).injections.map(({ data }) => data['telegraf.conf']);
  const golden = stringify(
    { warnings: response.warnings, configs, patch: patchOf(response) },
    { lineWidth: 0 },
  );
  await expect(golden).toMatchFileSnapshot(`testdata/${name}.yaml`);
});

test('the patch gives the pod that `render` shows, and a second call changes nothing', () => {
  const agrees = fc.property(arbitrary.pod, (pod) => {
    const { response, outcome } = admit(reviewOf(pod), environment);
    fc.pre(outcome === 'injected');
    const result = patched(pod, response);
    expect(result).toEqual(injectedPod(pod, decide(pod, 'shop', environment)));
    expect(admit(reviewOf(result), environment).response).toEqual({ uid: 'u1', allowed: true });
  });
  fc.assert(agrees, runs(300));
});

test("a second call adds Istio's sidecar, once Istio's webhook has run", () => {
  const own = environmentOf({
    flags: ['--enable-istio-injection'],
    classes: { default: OUTPUT, istio: OUTPUT },
  });
  const first = patched(podOf({ ports: '80' }), admit(reviewOf(podOf({ ports: '80' })), own).response);
  first.metadata.annotations['sidecar.istio.io/status'] = '{}';
  const { response } = admit(reviewOf(first), own);
  expect(patchOf(response).filter(({ path }) => path === '/spec/containers/-')).toMatchObject([
    { value: { name: 'telegraf-istio' } },
  ]);
});

test('no valid pod makes the decision fail, or gives a warning that the API server would drop', () => {
  const isSound = fc.property(arbitrary.pod, (pod) => {
    const { warnings = [] } = admit(reviewOf(pod), environment).response;
    expect(warnings.join()).not.toMatch(/the operator failed|\p{Cc}/u);
  });
  fc.assert(isSound, runs(1000));
});

test('anything at all in place of a pod, or of a part of one, is admitted', () => {
  const fields = ['containers', 'initContainers', 'volumes', 'securityContext', 'os', 'resources'];
  const garbage = fc.jsonValue({ maxDepth: 2 });
  const object = fc.oneof(
    garbage,
    fc.dictionary(fc.constantFrom(...fields), garbage).map((spec) => podOf({ ports: '80' }, { spec })),
    fc.dictionary(fc.constantFrom('ports', 'class', 'inputs', '__proto__'), garbage).map((own) => podOf(own)),
  );
  const isAdmitted = fc.property(object, (each) => admit(reviewOf(each), environment).response.allowed);
  fc.assert(isAdmitted, runs(1000));
});

test('an internal error admits the pod, with a warning', () => {
  const additions = () => {
    throw new Error('out of order');
  };
  expect(admit(reviewOf(podOf({ ports: '80' })), { ...environment, additions })).toMatchObject({
    outcome: 'failed',
    response: { allowed: true, warnings: [expect.stringContaining('out of order')] },
  });
});

test.each([{ operation: 'UPDATE' }, { operation: 'DELETE', object: null }, { subResource: 'binding' }])(
  '%j is left alone',
  (request) => {
    expect(admit(reviewOf(podOf({ ports: '80' }), request), environment).response).toEqual({
      uid: 'u1',
      allowed: true,
    });
  },
);

test("events go to the pod's controller, and a dry run has none", () => {
  const owner = { apiVersion: 'apps/v1', kind: 'ReplicaSet', name: 'web-1', uid: 'r1' };
  const pod = podOf(
    { class: 'missing' },
    { metadata: { ownerReferences: [{ ...owner, controller: true }] } },
  );
  const { response, ...rest } = admit(reviewOf(pod), environment);
  expect(rest).toEqual({
    outcome: 'failed',
    subject: { ...owner, namespace: 'shop' },
    events: [{ type: 'Warning', reason: 'SidecarNotInjected', message: response.warnings[0] }],
  });
  expect(admit(reviewOf(pod, { dryRun: true }), environment)).toEqual({
    response,
    outcome: 'failed',
    events: [],
  });
});

test('many mistakes give few warnings', () => {
  const pod = podOf({
    ports: '80',
    ...Object.fromEntries(Array.from({ length: 50 }, (_, index) => [`odd${index}`, ''])),
  });
  const { warnings } = admit(reviewOf(pod), environment).response;
  expect(warnings).toHaveLength(13);
  expect(warnings.at(-1)).toContain('and 38 more');
});
