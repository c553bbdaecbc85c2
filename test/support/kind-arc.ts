// For kind tests that need some Arc to run, and only what the contract suite holds the fake to.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { createWorkspace } from '../../hack/control-plane/workspace.ts';
import { KindCluster } from '../../hack/kind/cluster.ts';
import { run } from '../../hack/kind/command.ts';
import { Engine } from '../../hack/kind/engine.ts';
import { ArcClient } from '../../operator/arc-client/index.ts';
import { get, hasArcImage, images, kubeconfig, portForward, settings, uniqueName } from './kind.ts';

const REQUIRE =
  "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";

/** Arc's own image, or else one of the fake. */
export async function anyArcImage(): Promise<string> {
  if (hasArcImage) return images.arc;
  console.warn(`The image ${images.arc} cannot be had, so the FAKE Arc runs in its place.`);
  const image = `localhost/fake-arc:${uniqueName('test')}`;
  const { directory, remove } = await createWorkspace('fake-arc-');
  const entryPoints = [join(import.meta.dirname, 'fake-arc/in-pod.ts')];
  const outfile = join(directory, 'arc.mjs');
  await build({
    entryPoints,
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    banner: { js: REQUIRE },
  });
  writeFileSync(
    join(directory, 'Dockerfile'),
    `FROM ${images.base}\nCOPY arc.mjs /app/\nENTRYPOINT ["node", "/app/arc.mjs"]\n`,
  );
  const { engine, kind } = settings.programs;
  await run(engine, ['build', `--tag=${image}`, directory]);
  await new KindCluster({ name: settings.cluster, kubeconfig, engine: new Engine(engine), kind }).load([
    image,
  ]);
  await Promise.all([run(engine, ['rmi', image]), remove()]);
  return image;
}

/** Calls the Arc `main` of a namespace, with its admin token or that of another Secret. */
export async function callArc(
  namespace: string,
  use: (client: ArcClient) => unknown,
  secret = 'main-arc-admin',
) {
  using forwarded = await portForward('pod/main-arc-0', namespace, 8000);
  const token = atob((await get(`secret/${secret}`, namespace)).data.token);
  return await use(new ArcClient({ url: forwarded.url, token }));
}
