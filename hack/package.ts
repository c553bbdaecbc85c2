// Makes the files of a release: the chart, the one-file manifest and the npm package.
import { cp, mkdir, mkdtempDisposable, readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Command } from 'commander';
import manifest from '../package.json' with { type: 'json' };
import { run } from './kind/command.ts';
import { OPERATOR_REPOSITORY } from './kind/images.ts';
import { CHART, ROOT } from './paths.ts';
import { ensureTool } from './tools/index.ts';

const command = new Command('npm run package --')
  .requiredOption('--repository <name>', 'where the image is published, without a tag')
  .requiredOption('--out <directory>', 'where to write the files')
  .option('--version <version>', 'fail unless package.json has this version', manifest.version)
  .parse();
const { repository, out, version } = command.opts<{ repository: string; out: string; version: string }>();
if (version !== manifest.version) {
  command.error(`error: the release is ${version}, but package.json has ${manifest.version}`);
}
await mkdir(out, { recursive: true });
await using work = await mkdtempDisposable(join(tmpdir(), 'telegraf-arc-package-'));

const chart = join(work.path, 'chart');
await cp(CHART, chart, { recursive: true });
await cp(join(ROOT, 'LICENSE'), join(chart, 'LICENSE'));
const definition = await readFile(join(chart, 'Chart.yaml'), 'utf8');
await writeFile(join(chart, 'Chart.yaml'), definition.replace(OPERATOR_REPOSITORY, repository));
await run(await ensureTool('helm'), ['package', chart, `--destination=${out}`]);

const base = await run(await ensureTool('kubectl'), ['kustomize', join(ROOT, 'config/base')]);
await writeFile(join(out, 'install.yaml'), base.replaceAll(OPERATOR_REPOSITORY, repository));

// npm and Helm would give their archives the same name.
await run('npm', ['pack', `--pack-destination=${work.path}`], { cwd: ROOT });
await cp(join(work.path, `${manifest.name}-${version}.tgz`), resolve(out, `telegraf-arc-cli-${version}.tgz`));
