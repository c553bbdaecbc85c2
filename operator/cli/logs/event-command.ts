import { Command, Option } from 'commander';

export function watchEventsCommand(): Command {
  return new Command('watch-events')
    .description('write Kubernetes events to Arc; the operator runs this for a LogPipeline with events: true')
    .requiredOption('--settings-dir <directory>', "where the watcher's Secret is mounted")
    .option('--kubeconfig <file>', 'the kubeconfig to use')
    .addOption(new Option('--metrics-bind-address <address>', 'for metrics and probes').default(':9090'))
    .action(async (flags: unknown) =>
      (await import('../../services/event-watcher/main.ts')).runWatcher(flags),
    );
}
