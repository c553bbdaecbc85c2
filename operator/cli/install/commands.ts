import { Command } from 'commander';
import type { Kind } from '../../crd/kind.ts';
import { connect } from '../../kube/client.ts';
import type { ClusterSelection } from '../../kube/credentials.ts';
import { DEFAULT_NAMESPACE, OPERATOR_NAME } from '../../kube/names.ts';
import { clusterOptions } from '../cluster-options.ts';

/** The steps of an upgrade and of an uninstall that Helm cannot perform. The chart runs them as hooks. */
export function installCommands(kinds: readonly Kind[]): Command[] {
  const applyCrds = clusterCommand('apply-crds')
    .description("install or update this version's CustomResourceDefinitions")
    .option('--field-manager <name>', 'the owner of the applied fields', OPERATOR_NAME)
    .action(async (flags: ClusterSelection & { fieldManager: string }) => {
      const { applyCrds } = await import('./crds.ts');
      await applyCrds((await connect(flags)).client, kinds, flags.fieldManager, console.log);
    });

  const prepareUninstall = clusterCommand('prepare-uninstall')
    .description('stop the operator and release its finalizers, leaving workloads and data in place')
    .option('-n, --namespace <name>', "the operator's namespace", DEFAULT_NAMESPACE)
    .option('--name <name>', 'the name of its Deployment and webhook configurations', OPERATOR_NAME)
    .action(async (flags: ClusterSelection & { namespace: string; name: string }) => {
      const { prepareUninstall } = await import('./uninstall.ts');
      const { namespace, name } = flags;
      await prepareUninstall((await connect(flags)).client, { namespace, name }, kinds, console.log);
    });

  return [applyCrds, prepareUninstall];
}

function clusterCommand(name: string): Command {
  const command = new Command(name);
  for (const option of clusterOptions()) if (option.name() !== 'namespace') command.addOption(option);
  return command;
}
