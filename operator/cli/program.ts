import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import type { Capability } from '../runtime/context.ts';
import { runOptions } from './run-flags.ts';

export function createProgram(capabilities: readonly Capability[]): Command {
  const program = new Command('telegraf-arc')
    .description(manifest.description)
    .version(manifest.version)
    .showHelpAfterError('Add --help to see the usage.');

  const run = program
    .command('run')
    .description('run the operator and its admission webhook')
    .action(async (flags: Record<string, unknown>) => {
      const { runOperator } = await import('./run.ts');
      await runOperator(capabilities, flags);
    });
  const options = [...runOptions(), ...capabilities.flatMap(({ flags }) => flags?.() ?? [])];
  for (const option of options) run.addOption(option);

  for (const command of capabilities.flatMap(({ commands }) => commands?.() ?? [])) {
    program.addCommand(command.showHelpAfterError('Add --help to see the usage.'));
  }
  return program;
}
