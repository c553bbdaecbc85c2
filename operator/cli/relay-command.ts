import { Command } from 'commander';
import { durationFlag } from '../base/flags.ts';

export function relayCommand(): Command {
  return new Command('relay-ipv6')
    .description('pass IPv6 connections on to the same port of 127.0.0.1; the operator runs this beside Arc')
    .requiredOption('--port <port>', 'the TCP port')
    .option('--host <address>', 'the IPv6 address to listen on', '::')
    .addOption(durationFlag('shutdown-delay', 'keep accepting connections for this long after SIGTERM', '0s'))
    .action(async (flags: unknown) => (await import('../services/ipv6-relay/main.ts')).runRelay(flags));
}
