import { Command, Option } from 'commander';
import { durationFlag, listFlag } from '../../base/flags.ts';
import { DEFAULT_NAMESPACE } from '../../kube/names.ts';
import { HTTP_PORT, METRICS_PORT } from '../../services/heartbeat/names.ts';
import { clusterOptions } from '../cluster-options.ts';

function command(name: string, description: string, options: Option[]): Command {
  return options.reduce(
    (built, option) => built.addOption(option),
    new Command(name).description(description),
  );
}

export function fleetOptions(): Option[] {
  return [
    ...clusterOptions().filter(({ long }) => long !== '--token'),
    new Option('--collector <name>', 'the HeartbeatCollector to ask, where there are several'),
    new Option(
      '--receiver-namespace <name>',
      'where its receiver runs, if you may not list collectors',
    ).default(DEFAULT_NAMESPACE),
    new Option('--url <url>', 'where its receiver is exposed, in place of a port-forward'),
    new Option('--token <token>', "a Kubernetes token to use, in place of the kubeconfig's"),
  ];
}

export function heartbeatCommands(): Command[] {
  return [
    command('status', 'show the health of Telegraf agents, worst first', [
      new Option('-A, --all-namespaces', 'every namespace whose pods you may list'),
      new Option('-w, --watch', 'keep running, and print each change'),
      listFlag('status', 'only agents with one of these statuses'),
      new Option('-o, --output <format>', 'a table, a table with versions, or one JSON object a line')
        .choices(['table', 'wide', 'json'])
        .default('table'),
      ...fleetOptions(),
    ]).action(async (flags: unknown) => (await import('./status.ts')).showStatus(flags)),

    command('ui', 'open the fleet page, with your own RBAC permissions', [
      new Option('--port <number>', 'the port on 127.0.0.1').default('0', 'any free one'),
      new Option('--no-open', 'print the address, and start no browser'),
      ...fleetOptions(),
    ])
      .argument('[workload]', 'open the metrics and logs of this workload, such as deployment/shop')
      .action(async (workload: string | undefined, flags: unknown) =>
        (await import('./ui.ts')).serveUi(workload, flags),
      ),

    command('enroll', 'add an agent from outside the cluster, and print its heartbeat config', [
      new Option('--url <url>', 'where that agent reaches the receiver').makeOptionMandatory(),
      new Option('--group <name>', 'the group of agents that it is listed in'),
      new Option('--collector <name>', 'the HeartbeatCollector, where there are several'),
      ...clusterOptions().filter(({ long }) => long !== '--namespace'),
    ])
      .argument('<name>', 'a name for the agent, such as its host name')
      .action(async (name: string, flags: unknown) => (await import('./enroll.ts')).enroll(name, flags)),

    command('receive', 'receive heartbeats; the operator runs this for each HeartbeatCollector', [
      new Option('--collector <name>', 'the HeartbeatCollector').makeOptionMandatory(),
      new Option('--credentials-dir <directory>', 'where its Secrets are mounted').makeOptionMandatory(),
      new Option('--bind-address <address>', 'for heartbeats, the API and the page').default(`:${HTTP_PORT}`),
      new Option('--metrics-bind-address <address>', 'for metrics and probes').default(`:${METRICS_PORT}`),
      listFlag('watch-namespaces', 'find agents only in these namespaces'),
      durationFlag('shutdown-delay', 'how long to keep serving after SIGTERM', '0s'),
      ...clusterOptions(),
    ]).action(async (flags: unknown) =>
      (await import('../../services/heartbeat/receiver/main.ts')).runReceiver(flags),
    ),
  ];
}
