// `npm start` and `npm stop` where no container engine answers.
import { existsSync, globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { attempt } from '../../hack/kind/command.ts';
import { MINUTE } from '../../operator/base/time.ts';
import { useCheckout } from '../support/checkout.ts';
import { eventually } from '../support/index.ts';

// `false` stands for an engine that does not answer.
const { state, usersKubeconfig, script } = await useCheckout({ KIND_EXPERIMENTAL_PROVIDER: 'false' });

function startedProcesses() {
  const files = globSync(join(state, '**/*.pid'));
  return files.map((file) => readFileSync(file, 'utf8').split('\n')[0]);
}

async function isRunning(pid: string) {
  return /^\s*[^Z\s]/.test((await attempt('ps', ['-o', 'stat=', '-p', pid])).stdout);
}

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
    expect(existsSync(state)).toBe(false);
    expect(existsSync(usersKubeconfig)).toBe(false);
  },
);
