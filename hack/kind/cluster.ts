import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { run } from './command.ts';
import type { Engine } from './engine.ts';
import { images } from './images.ts';

export interface ClusterOptions {
  name: string;
  /** A file of its own. The user's kubeconfig is never read or written. */
  kubeconfig: string;
  engine: Engine;
  /** The path of kind. */
  kind: string;
  /** Nodes beside the control plane's, for `create`. The default is none. */
  workers?: number;
}

export class KindCluster {
  readonly #options: ClusterOptions;

  constructor(options: ClusterOptions) {
    this.#options = options;
  }

  exists(): Promise<boolean> {
    return this.#options.engine.hasContainer(this.#node);
  }

  async create(): Promise<void> {
    const { name, kubeconfig, workers = 0 } = this.#options;
    await mkdir(dirname(kubeconfig), { recursive: true });
    const nodes = [{ role: 'control-plane' }, ...Array.from({ length: workers }, () => ({ role: 'worker' }))];
    const input = `${await readFile(join(import.meta.dirname, 'cluster.yaml'), 'utf8')}nodes: ${JSON.stringify(nodes)}\n`;
    const image = images.node ? [`--image=${images.node}`] : [];
    await this.#kind(
      ['create', 'cluster', `--name=${name}`, `--kubeconfig=${kubeconfig}`, '--config=-', ...image],
      input,
    );
  }

  /** For a cluster that exists. Its node is started if the engine has restarted since. */
  async attach(): Promise<void> {
    const { name, kubeconfig, engine } = this.#options;
    await run(engine.program, ['start', this.#node]);
    await mkdir(dirname(kubeconfig), { recursive: true });
    await writeFile(kubeconfig, await this.#kind(['get', 'kubeconfig', `--name=${name}`]), { mode: 0o600 });
  }

  async delete(): Promise<void> {
    const { name, kubeconfig } = this.#options;
    await this.#kind(['delete', 'cluster', `--name=${name}`, `--kubeconfig=${kubeconfig}`]);
  }

  /** Copies images from the engine to the nodes, except those that the first one has. */
  async load(desired: readonly string[]): Promise<void> {
    const { name, engine } = this.#options;
    const present = await this.#loadedImages();
    const missing = [...new Set(desired)].filter((image) => !present.includes(qualified(image)));
    if (missing.length === 0) return;
    // Through an archive, because `kind load docker-image` works with Docker alone.
    const folder = await mkdtemp(join(tmpdir(), 'telegraf-arc-images-'));
    try {
      const archive = join(folder, 'images.tar');
      await engine.save(missing, archive);
      await this.#kind(['load', 'image-archive', archive, `--name=${name}`]);
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  }

  get #node(): string {
    return nodeOf(this.#options.name);
  }

  async #loadedImages(): Promise<string[]> {
    const list = ['exec', this.#node, 'ctr', '--namespace=k8s.io', 'images', 'list', '--quiet'];
    return (await run(this.#options.engine.program, list)).split('\n');
  }

  #kind(args: string[], input?: string): Promise<string> {
    const { kind, engine } = this.#options;
    return run(kind, args, { input, env: { KIND_EXPERIMENTAL_PROVIDER: engine.program } });
  }
}

/** The container that kind makes for a cluster. */
export function nodeOf(cluster: string): string {
  return `${cluster}-control-plane`;
}

/** The name as containerd lists it: `telegraf:1` is `docker.io/library/telegraf:1`. */
export function qualified(image: string): string {
  const [first = '', ...rest] = image.split('/');
  if (rest.length === 0) return `docker.io/library/${image}`;
  return /[.:]|^localhost$/.test(first) ? image : `docker.io/${image}`;
}
