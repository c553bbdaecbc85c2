import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { backupCommands } from './backup/commands.ts';
import { checkCommand } from './check/command.ts';
import { explainCommand } from './explain/command.ts';
import { heartbeatCommands } from './fleet/commands.ts';
import { installCommands } from './install/commands.ts';
import { KINDS } from './kinds.ts';
import { logsCommand } from './logs/command.ts';
import { watchEventsCommand } from './logs/event-command.ts';
import { logReaderCommands } from './logs/reader-commands.ts';
import { runCommand } from './operator/command.ts';
import { bridgeCommand } from './prometheus/bridge-command.ts';
import { prometheusServerCommands } from './prometheus/server-commands.ts';
import { queryCommand } from './query/command.ts';
import { relayCommand } from './relay-command.ts';
import { renderCommand } from './render/command.ts';

const USAGE_HINT = 'Add --help to see the usage.';

/** Each command imports its implementation when it runs, so that the operator never loads the others. */
export function createProgram(): Command {
  const program = new Command('telegraf-arc')
    .description(manifest.description)
    .version(manifest.version)
    .showHelpAfterError(USAGE_HINT);
  const commands = [
    runCommand(),
    queryCommand(),
    logsCommand(),
    ...heartbeatCommands(),
    ...logReaderCommands(),
    ...backupCommands(),
    relayCommand(),
    ...prometheusServerCommands(),
    watchEventsCommand(),
    bridgeCommand(),
    renderCommand(),
    explainCommand(),
    checkCommand(),
    ...installCommands(KINDS),
  ];
  for (const command of commands) program.addCommand(command.showHelpAfterError(USAGE_HINT));
  return program;
}
