// `npm start` and `npm stop` where no container engine answers.
import { cpSync, existsSync, globSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { attempt, run } from '../../hack/kind/command.ts';
import { ROOT } from '../../hack/paths.ts';
import { MINUTE } from '../../operator/base/time.ts';
import { eventually, scratch } from '../support/index.ts';

let checkout: string;
// `false` stands for an engine that does not answer.
const script = (name: string) =>
  run(process.execPath, [`hack/${name}.ts`], {
    cwd: checkout,
    env: { KIND_EXPERIMENTAL_PROVIDER: 'false', KUBECONFIG: join(checkout, 'users-kubeconfig') },
  });

function startedProcesses() {
  const files = globSync(join(checkout, '.local/start/**/*.pid'));
  return files.map((file) => readFileSync(file, 'utf8').split('\n')[0]);
}

async function isRunning(pid: string) {
  return /^\s*[^Z\s]/.test((await attempt('ps', ['-o', 'stat=', '-p', pid])).stdout);
}

// A copy, so that a cluster which the developer has started is left alone.
beforeAll(() => {
  checkout = scratch();
  for (const name of ['charts', 'config', 'hack', 'operator', 'webhook', 'package.json', 'tsconfig.json']) {
    cpSync(join(ROOT, name), join(checkout, name), { recursive: true });
  }
  symlinkSync(join(ROOT, 'node_modules'), join(checkout, 'node_modules'));
});
afterAll(() => script('stop'));

it(
  'shows an injected pod and the stack, can be run twice, and stops cleanly',
  { timeout: 8 * MINUTE },
  async () => {
    const printed = await script('start');
    expect(printed).toContain('No Docker or Podman engine answers');
    expect(printed).toMatch(/name: telegraf\n[^]*\[\[inputs.prometheus\]\]/);
    expect(printed).toMatch(/Arc\/observability\/main +StatefulSet +observability\/main-arc/);
    expect(printed).not.toContain('Stalled');
    const first = startedProcesses();
    expect(await Promise.all(first.map(isRunning))).toEqual([true, true, true]);

    await script('start');
    const all = [...first, ...startedProcesses()];
    await script('stop');
    await eventually(async () => expect(await Promise.all(all.map(isRunning))).not.toContain(true));
    expect(existsSync(join(checkout, '.local/start'))).toBe(false);
    expect(existsSync(join(checkout, 'users-kubeconfig'))).toBe(false);
  },
);
