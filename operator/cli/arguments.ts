import type { Command } from 'commander';

const OWN_FLAGS = ['-h', '--help', '-V', '--version'];

/**
 * Rewrites a command line that was written for a Go program. There a long flag may have one dash,
 * and the two older operators have no subcommand, so flags alone mean `run`.
 */
export function normalizeArguments(args: readonly string[], program: Command): string[] {
  const [first] = args;
  const isBare = first !== undefined && first.startsWith('-') && !OWN_FLAGS.includes(first);
  const [name, ...rest] = isBare ? ['run', ...args] : args;
  const options = program.commands.find((command) => command.name() === name)?.options;
  if (name === undefined || !options) return [...args];

  let isValue = false;
  const normalized = rest.map((argument, index) => {
    const [flag = '', value] = argument.split('=');
    const isFlag = !isValue && !rest.slice(0, index).includes('--');
    const option = options.find(({ long, short }) => isFlag && [long, long?.slice(1), short].includes(flag));
    isValue = option?.required === true && value === undefined;
    return option?.long === `-${flag}` ? `-${argument}` : argument;
  });
  return [name, ...normalized];
}
