import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildBundle } from '../../hack/build.ts';
import { ensureTool } from '../../hack/tools/index.ts';

const NEEDED = {
  integration: ['etcd', 'kube-apiserver'],
  programs: ['etcd', 'kube-apiserver', 'kube-controller-manager', 'kubectl', 'helm', 'telegraf'],
};

/** Waits for its input to close, which happens however the run ends, then clears up after it. */
const JANITOR = `
  cat >/dev/null
  find "$0" -name '*.pid' | while read -r file; do kill -9 "$(head -n 1 "$file")"; done
  rm -rf "$0" || { sleep 1; rm -rf "$0"; }`;

/** Does once what would be slow in each file: finding or building programs, and bundling the operator. */
export default async function setup(project) {
  for (const name of NEEDED[project.name]) await ensureTool(name);
  const directory = await mkdtemp(join(tmpdir(), 'telegraf-arc-test-'));
  const janitor = spawn('sh', ['-c', JANITOR, directory], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  project.provide('runDirectory', directory);
  project.provide('bundle', await buildBundle(join(directory, 'dist')));
  return async () => {
    janitor.stdin.end();
    await once(janitor, 'exit');
  };
}
