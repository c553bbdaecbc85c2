#!/usr/bin/env node
// What npm installs as the command. The bundle needs Node 24, so an older Node borrows it from the `node` package.
import { spawn, spawnSync } from 'node:child_process';
import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';

const NEEDED = 24;
const bundle = new URL('../dist/telegraf-arc.js', import.meta.url);

/** npm downloads it once, into its own cache. */
function borrowNode() {
  const locate = [
    'exec',
    '--yes',
    '--prefer-offline',
    `--package=node@${NEEDED}`,
    '--',
    'node',
    '-p',
    'process.execPath',
  ];
  const path = spawnSync('npm', locate, { encoding: 'utf8' }).stdout?.trim();
  if (path && path !== process.execPath) return path;
  console.error(
    `error: telegraf-arc needs Node ${NEEDED} or later, and npm could not fetch it. This is ${process.version}.`,
  );
  process.exit(1);
}

if (Number.parseInt(process.versions.node) >= NEEDED) {
  await import(bundle);
} else {
  const child = spawn(borrowNode(), [fileURLToPath(bundle), ...process.argv.slice(2)], { stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => child.kill(signal));
  child.on('exit', (status, signal) => process.exit(status ?? 128 + constants.signals[signal]));
}
