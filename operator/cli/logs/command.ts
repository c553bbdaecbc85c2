import { Command, Option } from 'commander';
import { durationFlag } from '../../base/flags.ts';
import { fleetOptions } from '../fleet/commands.ts';

export function logsCommand(): Command {
  const command = new Command('logs')
    .description('print stored container logs, also those of pods that are gone')
    .argument('[workload]', 'a pod, or TYPE/NAME such as deployment/shop (default: the whole namespace)')
    .option('-l, --selector <query>', 'the pods with these labels, in place of a workload')
    .option('-c, --container <name>', 'only this container (default: all)')
    .addOption(durationFlag('since', 'only lines newer than this', '24h').conflicts('sinceTime'))
    .option('--since-time <time>', 'only lines from this RFC 3339 time on')
    .addOption(new Option('--until-time <time>', 'only lines before this RFC 3339 time').conflicts('follow'))
    .option('--tail <lines>', 'only this many of the latest lines, or -1 for all', '-1')
    .option('-f, --follow', 'keep running, and print new lines', false)
    .addOption(durationFlag('max-delay', 'with --follow, how late a line may reach Arc', '1h'))
    .option('--level <level>', 'only this level and the more severe: critical, error, warn, info or debug')
    .option('--grep <text>', 'only lines that contain this text, in upper or lower case')
    .option('--regex <expression>', 'only lines that match this RE2 expression')
    .option('--prefix', 'start each line with its pod and container', false)
    .option('--timestamps', 'start each line with its time', false)
    .addOption(
      new Option('-o, --output <format>', 'the lines, or one JSON object a line')
        .choices(['text', 'json'])
        .default('text'),
    );
  for (const option of fleetOptions()) command.addOption(option);
  return command.action(async (workload: string | undefined, flags: unknown) =>
    (await import('./run.ts')).printLogs(workload, flags),
  );
}
