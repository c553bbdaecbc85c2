import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Its input closes however this process ends, even by SIGKILL. */
const CLEANUP_SCRIPT = `
  cat >/dev/null
  find "$0" -name '*.pid' | while read -r file; do kill -9 "-$(head -n 1 "$file")"; done
  rm -rf "$0" || { sleep 1; rm -rf "$0"; }`;

export interface Workspace {
  directory: string;
  remove(): Promise<void>;
}

/** A temporary directory. When it is removed or this process ends, every daemon that lives in it ends too. */
export async function createWorkspace(prefix: string): Promise<Workspace> {
  const directory = await mkdtemp(join(tmpdir(), prefix));
  const cleaner = spawn('sh', ['-c', CLEANUP_SCRIPT, directory], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  return {
    directory,
    async remove() {
      cleaner.stdin.end();
      await once(cleaner, 'exit');
    },
  };
}
