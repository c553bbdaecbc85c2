import { Command, Option } from 'commander';
import { listFlag } from '../../base/flags.ts';
import {
  READ_FILTER_PORT,
  RELOADER_COMMAND,
  STATUS_PORT,
} from '../../services/prometheus-reloader/protocol.ts';
import { STATE_METRICS_COMMAND, STATE_METRICS_PORT } from '../../services/state-metrics/settings.ts';

function address(name: string, description: string, fallback: string): Option {
  return new Option(`--${name}-bind-address <address>`, description).default(fallback);
}

export function prometheusServerCommands(): Command[] {
  return [
    new Command(RELOADER_COMMAND)
      .description(
        "check and load a Prometheus's config; the operator runs this for each ArcPrometheus server",
      )
      .requiredOption('--bundle-file <file>', 'the config that the operator wrote')
      .requiredOption('--output-dir <directory>', "where Prometheus's files are written")
      .requiredOption('--promtool <file>', 'the promtool of that Prometheus')
      .requiredOption('--prometheus-url <url>', 'the Prometheus to reload')
      .requiredOption('--bridge-read-url <url>', 'where its remote reads are forwarded')
      .addOption(address('status', 'for the status and probes', `:${STATUS_PORT}`))
      .addOption(address('read', "for Prometheus's remote reads", `127.0.0.1:${READ_FILTER_PORT}`))
      .action(async (flags: unknown) =>
        (await import('../../services/prometheus-reloader/main.ts')).runReloader(flags),
      ),

    new Command(STATE_METRICS_COMMAND)
      .description(
        'serve metrics about pods and workloads; the operator runs this for each ArcPrometheus server',
      )
      .addOption(listFlag('watch-namespaces', 'watch only these namespaces (default: all)'))
      .option('--kubeconfig <file>', 'the kubeconfig to use')
      .addOption(address('metrics', 'for metrics and probes', `:${STATE_METRICS_PORT}`))
      .action(async (flags: unknown) =>
        (await import('../../services/state-metrics/main.ts')).runStateMetrics(flags),
      ),
  ];
}
