import { Command, Option } from 'commander';
import { clusterOptions } from '../cluster-options.ts';
import type { QueryFlags } from './flags.ts';

export function queryCommand(): Command {
  const command = new Command('query')
    .description('run SQL in an Arc, with your own RBAC permissions')
    .argument('<sql>', 'the statement, or - to read it from standard input')
    .option('--arc <name>', 'the Arc (default: the only one)')
    .option('-d, --database <name>', 'the database of measurements that are named without one')
    .option('--token-secret <name>', "the Secret of an ArcToken to use, in place of the Arc's admin token")
    .addOption(
      new Option('-o, --output <format>', 'the format').choices(['table', 'csv', 'json']).default('table'),
    )
    .action(async (sql: string, flags: QueryFlags) => (await import('./run.ts')).runQuery(sql, flags));
  for (const option of clusterOptions()) command.addOption(option);
  return command;
}
