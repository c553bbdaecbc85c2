import { Command } from 'commander';
import { controllerOptions } from './controllers.ts';
import { runOptions } from './flags.ts';

export function runCommand(): Command {
  const command = new Command('run')
    .description('run the operator and its admission webhook')
    .action(async (flags: Record<string, unknown>) => (await import('./run.ts')).runOperator(flags));
  for (const option of [...runOptions(), ...controllerOptions()]) command.addOption(option);
  return command;
}
