import { Command } from 'commander';
import {
  BRIDGE_COMMAND,
  HTTP_PORT,
  METRICS_PORT,
  SETTINGS_FILE,
} from '../../services/prometheus-bridge/settings.ts';

export function bridgeCommand(): Command {
  return new Command(BRIDGE_COMMAND)
    .description(
      'serve Prometheus remote write and remote read from Arc; the operator runs this for each ArcPrometheus',
    )
    .requiredOption('--settings-dir <directory>', `the directory of ${SETTINGS_FILE}`)
    .option('--bind-address <address>', 'for remote write and remote read', `:${HTTP_PORT}`)
    .option('--metrics-bind-address <address>', 'for metrics and probes', `:${METRICS_PORT}`)
    .action(async (flags: unknown) =>
      (await import('../../services/prometheus-bridge/main.ts')).runBridge(flags),
    );
}
