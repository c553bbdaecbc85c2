import { InvalidArgumentError, Option } from 'commander';
import { parseDuration } from '../base/duration.ts';
import { booleanFlag } from '../base/flags.ts';

/** The heading in `--help` of the flags that override the kubeconfig. */
export const OVERRIDES_HEADING = 'Connection options, as in kubectl:';

/** The flags of a command that reaches a cluster, spelled as kubectl spells them. */
export function clusterOptions(): Option[] {
  return [
    new Option('--kubeconfig <file>', 'the kubeconfig to use'),
    new Option('--context <name>', 'the kubeconfig context to use'),
    new Option('-n, --namespace <name>', "the namespace (default: the context's)"),
    ...overrideOptions().map((option) => option.helpGroup(OVERRIDES_HEADING)),
  ];
}

function overrideOptions(): Option[] {
  return [
    new Option('--cluster <name>', 'the kubeconfig cluster to use'),
    new Option('--user <name>', 'the kubeconfig user to use'),
    new Option('-s, --server <url>', "the API server's address"),
    new Option('--tls-server-name <name>', "the name to expect in the API server's certificate"),
    new Option('--certificate-authority <file>', 'the CA that signed that certificate'),
    booleanFlag('insecure-skip-tls-verify', 'do not verify that certificate'),
    new Option('--client-certificate <file>', 'a client certificate'),
    new Option('--client-key <file>', 'its key'),
    new Option('--token <token>', 'a bearer token'),
    new Option('--username <name>', 'a user name for basic authentication'),
    new Option('--password <password>', 'its password'),
    new Option('--as <user>', 'the user to impersonate'),
    new Option('--as-uid <uid>', 'the UID to impersonate'),
    new Option('--as-group <group>', 'a group to impersonate; may be repeated').argParser(
      (group, earlier: string[] | undefined) => [...(earlier ?? []), group],
    ),
    new Option(
      '--request-timeout <duration>',
      'how long to wait for the API server; 0 for no limit',
    ).argParser(parseTimeout),
  ];
}

/** A bare number is in seconds. */
function parseTimeout(text: string): number {
  const ms = parseDuration(/^\d+$/.test(text) ? `${text}s` : text);
  if (ms === undefined) throw new InvalidArgumentError('Write a duration such as 30s or 2m.');
  return Math.ceil(ms);
}
