// The released version of this project, built from Git history.
import { spawnSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { KindCluster } from '../../../hack/kind/cluster.ts';
import { run } from '../../../hack/kind/command.ts';
import { Engine } from '../../../hack/kind/engine.ts';
import { OPERATOR_REPOSITORY } from '../../../hack/kind/images.ts';
import { CHART, ROOT } from '../../../hack/paths.ts';
import { images, kubeconfig, settings } from '../../support/kind.ts';

export const RELEASED_COMMIT = 'a275365';

/** False in a shallow clone, and in a source archive. */
export const hasReleasedCommit =
  spawnSync('git', ['cat-file', '-e', `${RELEASED_COMMIT}^{commit}`], { cwd: ROOT }).status === 0;

/** Unpacks the release into the folder, and loads its image into the cluster. */
export async function buildRelease(folder: string) {
  const archive = join(folder, 'release.tar');
  await run('git', ['archive', `--output=${archive}`, RELEASED_COMMIT], { cwd: ROOT });
  await run('tar', ['-xf', archive], { cwd: folder });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  await run(process.execPath, ['hack/build.ts'], { cwd: folder });

  const image = { repository: OPERATOR_REPOSITORY, tag: RELEASED_COMMIT };
  const reference = `${image.repository}:${image.tag}`;
  const { engine, kind } = settings.programs;
  await run(engine, ['build', `--tag=${reference}`, `--build-arg=BASE_IMAGE=${images.base}`, folder]);
  const cluster = new KindCluster({ name: settings.cluster, kubeconfig, engine: new Engine(engine), kind });
  await cluster.load([reference]);
  return { image, chart: join(folder, relative(ROOT, CHART)), imageKeys: ['arc', 'grafana'] };
}
