import { Command } from 'commander';
import { connect } from '../../kube/client.ts';
import type { ClusterSelection } from '../../kube/credentials.ts';
import { clusterOptions } from '../cluster-options.ts';

export function explainCommand(): Command {
  const command = new Command('explain')
    .description('say why a pod has no sidecar or no data, and show its config with credentials masked')
    .argument('<pod>', 'NAME or pod/NAME')
    .action(async (pod: string, flags: ClusterSelection & { namespace?: string }) => {
      const [{ collectEvidence }, { writeReport }] = await Promise.all([
        import('./evidence.ts'),
        import('./report.ts'),
      ]);
      const { client, namespace } = await connect(flags);
      const target = {
        namespace: flags.namespace ?? namespace ?? 'default',
        name: pod.replace(/^(?:pods?|po)\//, ''),
      };
      process.stdout.write(writeReport(await collectEvidence(client, target)));
    });
  for (const option of clusterOptions()) command.addOption(option);
  return command;
}
