// For the files in test/kind/install, which run one at a time after the others, and each install anew.
import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { run } from '../../hack/kind/command.ts';
import { installChart } from '../../hack/kind/helm.ts';
import { CHART, ROOT } from '../../hack/paths.ts';
import { OPERATOR_NAME } from '../../operator/kube/names.ts';
import { kubeconfig, kubectl, OPERATOR_NAMESPACE, settings } from './kind.ts';
import { describeIf } from './programs.ts';

export const { image } = settings;

export function helm(...args: string[]) {
  return run(settings.programs.helm, [`--kubeconfig=${kubeconfig}`, ...args]);
}

export function install(values = {}, chart?: string) {
  return installChart({ helm: settings.programs.helm, kubeconfig, image, values, chart });
}

export function uninstall() {
  return helm(
    'uninstall',
    OPERATOR_NAME,
    `--namespace=${OPERATOR_NAMESPACE}`,
    '--ignore-not-found',
    '--wait',
  );
}

/** The program that is in the image, run as an administrator. */
export function telegrafArc(command: string, ...args: string[]) {
  const program = join(ROOT, 'dist/telegraf-arc.js');
  return run(process.execPath, [program, command, `--kubeconfig=${kubeconfig}`, ...args]);
}

/** A folder that lasts as long as the file or `describe`. */
export function useFolder() {
  const folder = join(tmpdir(), `telegraf-arc-install-${randomUUID()}`);
  // Made in a hook, because a suite that is skipped runs none to remove it.
  beforeAll(() => void mkdirSync(folder, { mode: 0o700 }));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A chart archive whose default image is the one under test, as a release's would be. */
export async function packageChart(folder: string) {
  await helm('package', CHART, `--app-version=${image.tag}`, `--destination=${folder}`);
  return join(
    folder,
    readdirSync(folder).find((name) => name.endsWith('.tgz')),
  );
}

/** Tests that start from a cluster with no trace of the operator, however it was installed before. */
export function describeFromNothing(title: string, tests: () => void, missing?: string | false) {
  const reason = image ? missing : 'E2E_CLUSTER is set and E2E_REINSTALL is not';
  describeIf(!reason, reason || '', title, () => {
    beforeAll(async () => {
      await telegrafArc('prepare-uninstall');
      const installed = `--selector=app.kubernetes.io/instance=${OPERATOR_NAME}`;
      await Promise.all([
        kubectl('delete', 'clusterroles,clusterrolebindings,priorityclasses', installed),
        kubectl('delete', `--filename=${join(ROOT, 'crds')}`, '--ignore-not-found'),
        kubectl('delete', 'namespace', OPERATOR_NAMESPACE, '--ignore-not-found'),
      ]);
    });
    tests();
  });
}
