// `explain` on sidecars that a real kubelet runs.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../hack/kind/command.ts';
import { ROOT } from '../../hack/paths.ts';
import { scrapedPod, sidecarPrints } from '../support/kind-sidecars.ts';
import { applyAnew, get, kubeconfig, until, useNamespace } from '../support/kind.ts';

const namespace = useNamespace('explain');

function explain(pod: string) {
  const args = ['explain', pod, '--namespace', namespace, '--kubeconfig', kubeconfig];
  return run(process.execPath, [join(ROOT, 'operator/main.ts'), ...args]);
}

test.concurrent('finds a wrong port in the log, and a missing Secret that did not stop the pod', async () => {
  await applyAnew(
    scrapedPod('wrong-port', { ports: '8081', 'env-secretkeyref-TOKEN': 'absent.token' }),
    namespace,
  );
  await sidecarPrints('wrong-port', namespace, /connection refused/);
  const report = await explain('wrong-port');
  expect(report).toMatch(/Container telegraf .*: running\n/);
  expect(report).toContain('nothing listens there; check `ports`');
  expect(report).toContain('the Secret absent does not exist');
});

test.concurrent("gives Telegraf's own error for a sidecar that exits", async () => {
  await applyAnew(scrapedPod('wrong-option', { inputs: '[[inputs.mem]]\n  colour = "red"' }), namespace);
  await until(async () => {
    const { status } = await get('pod/wrong-option', namespace);
    expect(
      status.containerStatuses.find(({ name }) => name === 'telegraf').lastState.terminated,
    ).toBeDefined();
  });
  expect(await explain('wrong-option')).toMatch(/it last exited with status 1: .*"colour".*no such option/);
});
