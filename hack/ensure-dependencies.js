// Installs the dependencies if they are missing, or older than the lock file.
// It runs before they exist, on whichever Node the machine has, so it is plain JavaScript.
import { spawnSync } from 'node:child_process';
import { lstatSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const root = new URL('..', import.meta.url);

function packagesOf(lockFile) {
  return JSON.parse(readFileSync(new URL(lockFile, root), 'utf8')).packages;
}

function isCurrent() {
  const folder = lstatSync(new URL('node_modules', root), { throwIfNoEntry: false });
  // A link leads to a folder that somebody else keeps, and `npm ci` would empty it.
  if (folder?.isSymbolicLink()) return true;
  try {
    // npm records what it installed. Optional packages are mostly for other platforms.
    const installed = packagesOf('node_modules/.package-lock.json');
    return Object.entries(packagesOf('package-lock.json')).every(
      ([path, { version, optional }]) => path === '' || optional || installed[path]?.version === version,
    );
  } catch {
    return false;
  }
}

if (!isCurrent()) {
  console.error('Installing the dependencies with npm ci.');
  const { status, error } = spawnSync('npm', ['ci', '--include=dev'], {
    cwd: fileURLToPath(root),
    stdio: 'inherit',
  });
  if (error) console.error(`Could not run npm: ${error.message}`);
  process.exit(status ?? 1);
}
