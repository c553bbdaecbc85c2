// The real API server applies our patches, and validates the resulting pods.
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { parseQuantity } from '../../operator/base/quantity.ts';
import { runs } from '../../operator/base/testdata/fuzz.ts';
import { injectedPod } from '../../operator/cli/render/preview.ts';
import { decide } from '../../operator/injection/decide.ts';
import { buildSidecarSecret } from '../../operator/injection/render-input.ts';
import { EXAMPLES } from '../../operator/injection/testdata/examples.ts';
import { environmentOf, GATES, OUTPUT, podOf } from '../../operator/injection/testdata/fixtures.ts';
import { pathOf, secrets } from '../../operator/kube/types.ts';
import * as arbitrary from '../../operator/telegraf/testdata/arbitraries.ts';
import { useOperator } from '../support/index.ts';

const RESTRICTED = {
  runAsNonRoot: true,
  allowPrivilegeEscalation: false,
  capabilities: { drop: ['ALL'] },
  seccompProfile: { type: 'RuntimeDefault' },
};

const cluster = useOperator({
  flags: [GATES, '--enable-istio-injection'],
  classes: { default: OUTPUT, istio: OUTPUT },
});
let namespace;
beforeAll(async () => {
  namespace = await cluster.namespace('restricted', { 'pod-security.kubernetes.io/enforce': 'restricted' });
});

/** Gives the pod as it would be stored, and rejects if it is refused. */
async function tryPod({ metadata, spec }, inNamespace = namespace) {
  const restrict = (containers) => containers?.map((each) => ({ securityContext: RESTRICTED, ...each }));
  const restricted = {
    ...spec,
    containers: restrict(spec.containers),
    initContainers: restrict(spec.initContainers),
  };
  return cluster.createPod(inNamespace, {}, { metadata, spec: restricted, dryRun: true });
}

const namesOf = ({ spec }) => [...(spec.initContainers ?? []), ...spec.containers].map(({ name }) => name);

test.each(Object.entries(EXAMPLES))(
  'the example %s gives a restricted pod, and valid Secrets',
  async (_name, example) => {
    const draft = podOf(example.annotations, example);
    const decision = decide(draft, namespace, environmentOf(example));
    // Each example has its own flags and classes, so it is injected here, and the webhook finds nothing to add.
    const { pod, warnings } = await tryPod(injectedPod(draft, decision));
    expect([namesOf(pod).includes('telegraf'), warnings]).toEqual([true, []]);
    for (const injection of decision.injections) {
      const body = buildSidecarSecret(
        { namespace, name: 'web', uid: pod.metadata.uid },
        injection,
        injection.data,
      );
      await cluster.client.request({
        method: 'POST',
        path: pathOf(secrets, { namespace }),
        query: { dryRun: 'All' },
        body,
      });
    }
  },
);

test('no annotations make a restricted namespace refuse a pod, and every warning arrives', async () => {
  const environment = environmentOf({ flags: [GATES] });
  let injected = 0;
  const isAdmitted = fc.asyncProperty(arbitrary.pod, async (draft) => {
    const { pod, warnings } = await tryPod(draft);
    const decision = decide(draft, namespace, environment);
    expect(namesOf(pod).includes('telegraf')).toBe(decision.injections.length > 0);
    const ours = warnings.filter((warning) => /^no Telegraf|telegraf|sidecar|^Telegraf/.test(warning));
    expect(ours.length).toBeGreaterThanOrEqual(
      Math.min(12, decision.problems.length + decision.warnings.length),
    );
    injected += decision.injections.length;
  });
  await fc.assert(isAdmitted, runs(150));
  expect(injected).toBeGreaterThan(100);
}, 3_600_000);

test('the API server reads each quantity as we do', async () => {
  // In thousandths, as it rounds. It caps an amount that is beyond any machine.
  const rounded = (text) => Math.ceil(Number((parseQuantity(text) * 1000).toPrecision(12)));
  for (const text of new Set(fc.sample(arbitrary.quantity, runs(80)))) {
    const containers = [{ name: 'app', image: 'localhost/app', resources: { requests: { cpu: text } } }];
    const result = await tryPod(podOf({}, { spec: { containers } })).catch(() => undefined);
    const stored = result?.pod.spec.containers[0].resources.requests.cpu;
    // The API server trims a quantity, and takes a bare suffix for zero. Both are of no use in an annotation.
    if (parseQuantity(text) === undefined)
      expect(stored === undefined || /^\D*$|\s$/.test(text) || stored === '0', text).toBe(true);
    else if (parseQuantity(text) < 1e9)
      expect(Math.abs(rounded(stored) - rounded(text)), text).toBeLessThanOrEqual(1);
    else expect(stored, text).toBeDefined();
  }
}, 3_600_000);

test('both sidecars are added, and fields that we do not read are left alone', async () => {
  const init = { name: 'proxy', image: 'localhost/proxy', restartPolicy: 'Always' };
  const spec = { restartPolicy: 'Never', initContainers: [init], schedulingGates: [{ name: 'later' }] };
  const { pod, warnings } = await tryPod(podOf({ ports: '80', 'sidecar.istio.io/status': '{}' }, { spec }));
  expect(warnings).toEqual([]);
  expect(namesOf(pod)).toEqual(['proxy', 'telegraf', 'telegraf-istio', 'app']);
  expect(pod.spec).toMatchObject({ schedulingGates: spec.schedulingGates, initContainers: [init, {}, {}] });
});

test('a Windows pod is admitted without a sidecar, with a warning and an event', async () => {
  const open = await cluster.namespace();
  const options = { metadata: { name: 'windows' }, spec: { os: { name: 'windows' } } };
  const { pod, warnings } = await cluster.createPod(open, { ports: '80' }, options);
  expect([namesOf(pod), warnings]).toEqual([['app'], [expect.stringContaining('Windows')]]);
  expect(await cluster.waitForEvent(open, { name: 'windows' })).toMatchObject({
    reason: 'SidecarNotInjected',
    message: warnings[0],
  });
});
