import { Command, Option } from 'commander';
import { booleanFlag, durationFlag, listFlag } from '../../base/flags.ts';
import { sidecarFlags } from '../../injection/flags.ts';
import { DEFAULT_NAMESPACE } from '../../kube/names.ts';
import { clusterOptions } from '../cluster-options.ts';

export function checkCommand(): Command {
  const preview = [
    new Option('--operator-namespace <name>', 'where the operator is to be installed').default(
      DEFAULT_NAMESPACE,
    ),
    listFlag('exclude-namespaces', "the namespaces that will get no sidecars (default: the chart's)"),
    new Option(
      '--classes-secret <namespace/name>',
      "a Secret with one key for each class, such as an older operator's",
    ),
    new Option('--telegraf-classes-directory <directory>', 'a directory with one file for each class'),
    ...sidecarFlags(),
  ];
  const options = [
    booleanFlag(
      'pre',
      'before an install: list the workloads that would lose their sidecar or get a warning',
    ),
    new Option('-n, --namespace <name>', 'look only at the pods of this namespace (default: all)'),
    new Option('-o, --output <format>', 'the format').choices(['text', 'json']).default('text'),
    booleanFlag('strict', 'exit with status 1 if there is a warning'),
    durationFlag('max-age', 'how old the newest row may be', '5m'),
    new Option(
      '--token-secret <name>',
      "the Secret of an ArcToken to use, in place of the Arc's admin token",
    ),
    ...clusterOptions().filter(({ long }) => long !== '--namespace'),
    ...preview.map((option) => option.helpGroup('Options of --pre:')),
  ];
  const command = new Command('check')
    .description('follow metrics and logs from the pods to Arc, and say where they stop; changes nothing')
    .action(async (flags: Record<string, unknown>) => (await import('./run.ts')).runCheck(flags));
  for (const option of options) command.addOption(option);
  return command;
}
