import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { SECOND } from '../../operator/base/time.ts';
import { buildBundle } from '../build.ts';
import { ROOT } from '../paths.ts';
import { attempt, run } from './command.ts';
import { images, mayPull, OPERATOR_REPOSITORY } from './images.ts';

/** Docker or Podman, which take the same commands. */
export class Engine {
  readonly program: string;

  constructor(program: string) {
    this.program = program;
  }

  /** The first that answers. KIND_EXPERIMENTAL_PROVIDER chooses, as it does for kind itself. */
  static async find(): Promise<Engine | undefined> {
    const chosen = process.env.KIND_EXPERIMENTAL_PROVIDER;
    for (const program of chosen ? [chosen] : ['docker', 'podman']) {
      const result = await attempt(program, ['ps'], { timeoutMs: 20 * SECOND }).catch(() => undefined);
      if (result?.status === 0) return new Engine(program);
    }
    return undefined;
  }

  async hasContainer(name: string): Promise<boolean> {
    return (await attempt(this.program, ['container', 'inspect', name])).status === 0;
  }

  /** Undefined if the engine does not have the image. */
  async imageId(image: string): Promise<string | undefined> {
    const { status, stdout } = await attempt(this.program, ['image', 'inspect', '--format={{.Id}}', image]);
    return status === 0 ? stdout.trim().replace('sha256:', '') : undefined;
  }

  /** Pulls an image only if the engine lacks it. Returns the error if the image is not available. */
  async obtain(image: string): Promise<string | undefined> {
    if (await this.imageId(image)) return undefined;
    if (!mayPull) return `${this.program} does not have it, and PULL_IMAGES is false`;
    const { status, stderr } = await attempt(this.program, ['pull', image]);
    return status === 0 ? undefined : (stderr.trim().split('\n').at(-1) ?? 'the pull failed');
  }

  /** Writes one archive. Layers that the images share are in it once. */
  async save(names: readonly string[], archive: string): Promise<void> {
    await run(this.program, ['save', ...(await this.#saveFlags()), `--output=${archive}`, ...names]);
  }

  async #saveFlags(): Promise<string[]> {
    if (this.program === 'podman') return ['--multi-image-archive'];
    // Docker's containerd store lists platforms that it has not pulled, and kind refuses such an archive.
    const { stdout } = await attempt(this.program, ['version', '--format={{json .Server}}']);
    const server = JSON.parse(stdout) as { ApiVersion: string; Arch: string };
    return Number(server.ApiVersion.split('.')[1]) >= 48 ? [`--platform=linux/${server.Arch}`] : [];
  }

  /** Builds the Dockerfile. The tag follows the content, so pods restart exactly when the code has changed. */
  async buildOperatorImage(): Promise<{ repository: string; tag: string }> {
    await buildBundle();
    const hash = createHash('sha256')
      .update(images.base)
      .update(await readFile(join(ROOT, 'Dockerfile')));
    const entries = await readdir(join(ROOT, 'dist'), { recursive: true, withFileTypes: true });
    const files = entries
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => join(parentPath, name));
    for (const file of files.sort()) hash.update(await readFile(file));
    const tag = `dev-${hash.digest('hex').slice(0, 12)}`;
    const image = `${OPERATOR_REPOSITORY}:${tag}`;
    if (!(await this.imageId(image))) {
      await run(this.program, ['build', `--tag=${image}`, `--build-arg=BASE_IMAGE=${images.base}`, ROOT]);
    }
    return { repository: OPERATOR_REPOSITORY, tag };
  }
}
