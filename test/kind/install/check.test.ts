// `telegraf-arc check` on the standard preset: healthy, and then broken at both ends.
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { attempt } from '../../../hack/kind/command.ts';
import { ROOT } from '../../../hack/paths.ts';
import { OPERATOR_NAME } from '../../../operator/kube/names.ts';
import { describeFromNothing, install, uninstall } from '../../support/kind-install.ts';
import { scrapedPod } from '../../support/kind-sidecars.ts';
import * as kind from '../../support/kind.ts';

const STACK = 'observability';
const IN_OPERATOR_NAMESPACE = `--namespace=${kind.OPERATOR_NAMESPACE}`;
const APP = `setInterval(() => console.log('tick'), 1000); http.createServer((_, reply) => reply.end('app_up 1\\n')).listen(8080)`;

async function check(...flags: string[]) {
  const args = [
    join(ROOT, 'dist/telegraf-arc.js'),
    'check',
    `--kubeconfig=${kind.kubeconfig}`,
    '--output=json',
    ...flags,
  ];
  const { status, stdout, stderr } = await attempt(process.execPath, args);
  expect(stderr).toBe('');
  return {
    exit: status,
    ...Object.fromEntries(JSON.parse(stdout).checks.map((each) => [each.name, each.status])),
    stdout,
  };
}

function comesTo(expected: object, ...flags: string[]) {
  return kind.until(async () => {
    const { stdout, ...result } = await check(...flags);
    expect(result, stdout).toMatchObject(expected);
  });
}

describeFromNothing(
  'telegraf-arc check',
  () => {
    const namespace = kind.useNamespace('shop');

    beforeAll(async () => {
      await kind.kubectl('delete', 'namespace', STACK, '--ignore-not-found');
      await kind.apply(scrapedPod('early', { intervall: '5s' }), namespace);
    });
    afterAll(async () => {
      await uninstall();
      await kind.kubectl('delete', 'namespace', STACK, '--ignore-not-found');
    });

    it('says that the operator is missing, and previews the install', async () => {
      expect(await check()).toMatchObject({ exit: 1, crds: 'error', operator: 'error' });
      expect(await check('--pre', `--namespace=${namespace}`)).toMatchObject({
        exit: 0,
        'pod-security': 'ok',
        stdout: expect.stringMatching(/early would get a warning: .*intervall/),
      });
      await kind.kubectl('delete', 'pod/early', `--namespace=${namespace}`);
    });

    it('follows a metric and a log line through a healthy stack', async () => {
      await install({ stack: { preset: 'standard', grafana: { spec: { mode: 'external' } } } });
      await kind.apply(scrapedPod('cart', {}, kind.appPodSpec(APP)), namespace);
      const names = [
        'operator',
        'certificates',
        'webhook',
        'sidecars',
        'pod-security',
        'node-agents',
        'arc-files',
        'metrics',
        'logs',
      ];
      await comesTo(
        { exit: 0, ...Object.fromEntries(names.map((name) => [name, 'ok'])) },
        `--namespace=${namespace}`,
      );
    });

    it('says where they stop when the operator is down and Pod Security refuses the agents', async () => {
      await kind.kubectl('scale', `deployment/${OPERATOR_NAME}`, IN_OPERATOR_NAMESPACE, '--replicas=0');
      await kind.kubectl(
        'label',
        'namespace',
        kind.OPERATOR_NAMESPACE,
        'pod-security.kubernetes.io/enforce=baseline',
      );
      await kind.kubectl('delete', 'pods', IN_OPERATOR_NAMESPACE, '--selector=telegraf-arc.dev/agent');
      const names = ['operator', 'webhook', 'pod-security', 'node-agents', 'metrics', 'logs'];
      const broken = Object.fromEntries(names.map((name) => [name, 'error']));
      await comesTo({ exit: 1, certificates: 'ok', ...broken }, `--namespace=${namespace}`, '--max-age=20s');
    });
  },
  !kind.hasArcImage && `the image ${kind.images.arc} cannot be had`,
);
