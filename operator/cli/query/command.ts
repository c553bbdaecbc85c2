import { Command, InvalidArgumentError, Option } from 'commander';
import * as z from 'zod';
import { durationFlag } from '../../base/flags.ts';
import { clusterOptions } from '../cluster-options.ts';
import type { QueryFlags } from './flags.ts';

const PROMQL_FLAGS = ['prometheus', 'time', 'since', 'step'] as const;

function parseTime(text: string): number {
  if (z.validate(z.iso.datetime({ offset: true }), text)) return Date.parse(text);
  throw new InvalidArgumentError('Write a time with its zone, such as 2026-01-07T12:00:00Z.');
}

export function queryCommand(): Command {
  const command = new Command('query')
    .description('run SQL in an Arc, or PromQL in an ArcPrometheus, with your own RBAC permissions')
    .argument('<statement>', 'the SQL or PromQL, or - to read it from standard input')
    .option('--arc <name>', 'the Arc (default: the only one)')
    .option('-d, --database <name>', 'the database of measurements that are named without one')
    .option('--token-secret <name>', "the Secret of an ArcToken to use, in place of the Arc's admin token")
    .addOption(
      new Option('-o, --output <format>', 'the format').choices(['table', 'csv', 'json']).default('table'),
    )
    .addOption(
      new Option('--promql', 'the statement is PromQL').conflicts(['arc', 'database', 'tokenSecret']),
    )
    .option('--prometheus <name>', 'with --promql: the ArcPrometheus (default: the only one)')
    .option(
      '--time <time>',
      'with --promql: when to evaluate, or the end of the range (default: now)',
      parseTime,
    )
    .addOption(durationFlag('since', 'with --promql: evaluate over a range of this length'))
    .addOption(durationFlag('step', 'with --since: the time between results (default: a 60th of the range)'))
    .action(async (text: string, flags: QueryFlags) => {
      const misplaced = PROMQL_FLAGS.find((flag) => flags[flag] !== undefined);
      if (flags.promql) await (await import('./promql.ts')).runPromql(text, flags);
      else if (misplaced) command.error(`error: --${misplaced} needs --promql`);
      else await (await import('./run.ts')).runQuery(text, flags);
    });
  for (const option of clusterOptions()) command.addOption(option);
  return command;
}
