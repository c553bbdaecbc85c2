import { Command, Option } from 'commander';
import { booleanFlag } from '../../base/flags.ts';
import { sidecarFlags } from '../../injection/flags.ts';

export function renderCommand(): Command {
  const options = [
    new Option('-f, --filename <file>', 'YAML or JSON, or - for standard input; may be repeated')
      .argParser((file, earlier: string[] | undefined) => [...(earlier ?? []), file])
      .makeOptionMandatory(),
    new Option('-o, --output <format>', 'documents, or one List').choices(['yaml', 'json']).default('yaml'),
    new Option('-n, --namespace <name>', 'the namespace of objects that name none').default('default'),
    booleanFlag('strict', 'exit with status 1 if there is a warning'),
    new Option('--telegraf-classes-directory <directory>', 'a directory with one file for each class'),
    booleanFlag('openshift', 'leave the user id to OpenShift'),
    ...sidecarFlags(),
  ];
  const command = new Command('render')
    .description('show pods as they would be injected, with their Secrets; needs no cluster')
    .action(async (flags: Record<string, unknown>) => {
      const { runRender } = await import('./run.ts');
      await runRender(flags);
    });
  for (const option of options) command.addOption(option);
  return command;
}
