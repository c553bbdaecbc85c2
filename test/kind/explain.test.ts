// `explain` on sidecars that a real kubelet runs.
import { expect, test } from 'vitest';
import { scrapedPod, sidecarPrints } from '../support/kind-sidecars.ts';
import { apply, telegrafArcIn, useNamespace } from '../support/kind.ts';

const namespace = useNamespace('explain');

test('finds a wrong port in the log, and a missing Secret that did not stop the pod', async () => {
  await apply(
    scrapedPod('wrong-port', { ports: '8081', 'env-secretkeyref-TOKEN': 'absent.token' }),
    namespace,
  );
  await sidecarPrints('wrong-port', namespace, /connection refused/);
  const report = await telegrafArcIn(namespace, 'explain', 'wrong-port');
  expect(report).toMatch(/Container telegraf .*: running\n/);
  expect(report).toContain('nothing listens there; check `ports`');
  expect(report).toContain('the Secret absent does not exist');
});
