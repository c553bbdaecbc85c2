import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { ensureTool } from './index.ts';

let path, assets;
const install = (folder, name, script = '') =>
  writeFileSync(join(folder, name), `#!/bin/sh\n${script}`, { mode: 0o755 });

beforeEach(() => {
  [path, assets] = [0, 1].map(() => mkdtempSync(join(tmpdir(), 'tools-')));
  vi.stubEnv('PATH', path).stubEnv('KUBEBUILDER_ASSETS', assets).stubEnv('XDG_CACHE_HOME', assets);
  vi.stubEnv('PINNED_TOOLS', undefined);
  vi.spyOn(console, 'error').mockImplementation(() => undefined);
});

afterEach(() => {
  vi.unstubAllEnvs();
  for (const folder of [path, assets]) rmSync(folder, { recursive: true });
});

test('KUBEBUILDER_ASSETS comes before PATH', async () => {
  install(path, 'etcd');
  expect(await ensureTool('etcd')).toBe(join(path, 'etcd'));
  install(assets, 'etcd');
  expect(await ensureTool('etcd')).toBe(join(assets, 'etcd'));
});

test("PINNED_TOOLS passes over the machine's own program", async () => {
  install(path, 'helm');
  install(path, 'go', 'while [ "$1" != -o ]; do shift; done; : >"$2"');
  vi.stubEnv('PINNED_TOOLS', 'true');
  expect(await ensureTool('helm')).toMatch(/\/tools\/helm-\w+\/helm$/);
});

test('with neither the program nor Go, the error says what to install', async () => {
  await expect(ensureTool('helm')).rejects.toThrow(/helm is not on PATH.*https:\/\/helm\.sh.*install Go/);
});

test('a failed build is tried again, and a finished one is not', async () => {
  const writeOutput = `echo built >>${path}/builds; while [ "$1" != -o ]; do shift; done; /bin/cp ${path}/go "$2"`;
  install(path, 'go', `${writeOutput}; exit 1`);
  await expect(ensureTool('kind')).rejects.toThrow('could not build kind');
  install(path, 'go', writeOutput);
  expect(await ensureTool('kind')).toBe(await ensureTool('kind'));
  expect(readFileSync(join(path, 'builds'), 'utf8')).toBe('built\nbuilt\n');
});
