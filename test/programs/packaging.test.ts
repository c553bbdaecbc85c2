// What a user gets without a checkout.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { run } from '../../hack/kind/command.ts';
import { OPERATOR_REPOSITORY } from '../../hack/kind/images.ts';
import { ROOT } from '../../hack/paths.ts';
import { MINUTE } from '../../operator/base/time.ts';
import manifest from '../../package.json' with { type: 'json' };
import { DEFAULT_CLASS, ensureTool, parseYaml, scratch, useControlPlane } from '../support/index.ts';

const { version } = manifest;
const REPOSITORY = 'registry.example.com/telegraf-arc-operator';
const INSTALL_MS = 10 * MINUTE;

/** Installs the package in an empty project, and has both of its commands inject a pod there. */
async function expectWorkingInstall(source: string) {
  const cwd = scratch({ 'package.json': '{}', 'classes/default': DEFAULT_CLASS });
  await run('npm', ['install', '--prefer-offline', '--no-audit', source], { cwd });
  const input = readFileSync(join(ROOT, 'config/samples/shop.yaml'), 'utf8');
  for (const name of Object.keys(manifest.bin)) {
    const args = ['render', '--strict', '-f', '-', '--telegraf-classes-directory=classes'];
    const rendered = parseYaml(await run(join(cwd, 'node_modules/.bin', name), args, { cwd, input }));
    expect(rendered.map(({ kind }) => kind)).toEqual(['Pod', 'Secret']);
  }
  const page = join(cwd, 'node_modules', manifest.name, 'dist/page');
  expect(readdirSync(page).sort()).toEqual(['index.html', 'main.js', 'style.css', 'workload.css']);
}

describe('a release', () => {
  const cluster = useControlPlane();
  let out: string;
  const release = (...flags: string[]) =>
    run(process.execPath, [
      join(ROOT, 'hack/package.ts'),
      `--repository=${REPOSITORY}`,
      `--out=${out}`,
      ...flags,
    ]);

  beforeAll(async () => {
    out = scratch();
    await release();
  });

  it('is three files', () => {
    expect(readdirSync(out).sort()).toEqual([
      'install.yaml',
      `telegraf-arc-cli-${version}.tgz`,
      `telegraf-arc-operator-${version}.tgz`,
    ]);
  });

  it('is refused under another version', async () => {
    await expect(release('--version=99.0.0')).rejects.toThrow(`package.json has ${version}`);
  });

  it('names the published image in its chart and its manifest', async () => {
    const chart = join(out, `telegraf-arc-operator-${version}.tgz`);
    const rendered = await run(await ensureTool('helm'), ['template', chart, '--kube-version=1.34.0']);
    const oneFile = readFileSync(join(out, 'install.yaml'), 'utf8');
    for (const text of [rendered, oneFile]) {
      expect(text).toContain(`${REPOSITORY}:${version}`);
      expect(text).not.toContain(OPERATOR_REPOSITORY);
    }
    await cluster.apply({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'telegraf-arc-system' } });
    const { objects } = await cluster.apply(oneFile, { dryRun: true });
    expect(objects.map(({ kind }) => kind)).toEqual(
      expect.arrayContaining(['CustomResourceDefinition', 'Deployment']),
    );
  });

  it('has a package that gives a working command', { timeout: INSTALL_MS }, () =>
    expectWorkingInstall(join(out, `telegraf-arc-cli-${version}.tgz`)),
  );
});

it('gives a working command when installed from a git URL', { timeout: INSTALL_MS }, async () => {
  const commit = (await run('git', ['rev-parse', 'HEAD'], { cwd: ROOT })).trim();
  await expectWorkingInstall(`git+${pathToFileURL(ROOT).href}#${commit}`);
});
