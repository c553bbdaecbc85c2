import { Option } from 'commander';

/** The flags of a command that reaches a cluster, spelled as kubectl spells them. */
export function clusterOptions(): Option[] {
  return [
    new Option('--kubeconfig <file>', 'the kubeconfig to use'),
    new Option('--context <name>', 'the kubeconfig context to use'),
    new Option('-n, --namespace <name>', "the namespace (default: the context's)"),
  ];
}
