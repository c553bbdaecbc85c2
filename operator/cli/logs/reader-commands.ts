import { Command, Option } from 'commander';

export function logReaderCommands(): Command[] {
  return [
    new Command('read-logs')
      .description('print the rows that a LogPipeline would store for a copy of /var/log/pods, as JSON lines')
      .argument('<directory>', 'the copy')
      .option('--multiline', 'make one row of each stack trace', false)
      .option('--node-name <name>', 'the value of the column node_name', '')
      .action(async (directory: string, flags: { multiline: boolean; nodeName: string }) =>
        (await import('./read-logs.ts')).readLogs(directory, flags),
      ),

    new Command('ship-logs')
      .description("write a node's container logs to Arc; the operator runs this for each LogPipeline")
      .requiredOption('--settings-dir <directory>', "where the pipeline's Secret is mounted")
      .requiredOption('--state-dir <directory>', 'where the positions in the files are saved')
      .requiredOption('--node-name <name>', 'the node')
      .option('--logs-dir <directory>', "the kubelet's log directory", '/var/log/pods')
      .option('--pod-name <name>', "the reader's own pod")
      .option('--pod-uid <uid>', "that pod's UID")
      .option('--no-pod-annotations', 'do not watch pods, so that none can opt out')
      .option('--kubeconfig <file>', 'the kubeconfig to use')
      .addOption(new Option('--metrics-bind-address <address>', 'for metrics and probes').default(':9090'))
      .action(async (flags: unknown) => (await import('../../services/log-reader/main.ts')).runReader(flags)),

    new Command('listen-syslog')
      .description("pass syslog messages to Telegraf; the operator runs this in a LogPipeline's receiver")
      .requiredOption('--settings-file <file>', 'the ports and the certificate, as the operator renders them')
      .action(async (flags: { settingsFile: string }) =>
        (await import('../../services/syslog-listener/main.ts')).runListener(flags),
      ),
  ];
}
