// What `template` in chart-support.ts does not compare with Helm 3.
import { expect, it } from 'vitest';
import { CHART } from '../../hack/paths.ts';
import { DEFAULT_NAMESPACE } from '../../operator/kube/names.ts';
import { describeIf, run, useControlPlane } from '../support/index.ts';
import { helm3, NAME } from './chart-support.ts';

describeIf(helm3, 'helm3 is not on PATH, so the chart is tested with Helm 4 alone', 'Helm 3', () => {
  const cluster = useControlPlane();

  async function helm(...args: string[]) {
    const { status, stdout, stderr } = await run(helm3, [
      ...args,
      `--kubeconfig=${cluster.kubeconfig}`,
      `--namespace=${DEFAULT_NAMESPACE}`,
    ]);
    expect(status, stderr).toBe(0);
    return stdout;
  }

  it('is that version, and passes the chart in its linter', async () => {
    expect(await helm('version', '--short')).toMatch(/^v3\./);
    await helm('lint', '--strict', '--kube-version=1.34.0', CHART);
  });

  it('installs the stack, and upgrades it to the standard preset', async () => {
    // No kubelet runs here, so a hook's Job would never end.
    const install = (...flags) =>
      helm('upgrade', '--install', NAME, CHART, '--create-namespace', '--no-hooks', ...flags);
    const layout = async () =>
      (await cluster.kubectl(['get', 'clustertelegrafclass/default', '--output=jsonpath={.spec.arc.layout}']))
        .stdout;
    expect(await install('--set=stack.enabled=true')).toContain('NOTES:');
    expect(await layout()).toBe('Tables');
    await install('--set=stack.preset=standard');
    expect(await layout()).toBe('Samples');
  });
});
