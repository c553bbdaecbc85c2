// The sidecar flags of influxdata/telegraf-operator and jmickey/telegraf-sidecar-operator, under the same
// names. `run` and `render` share them.
import { Option } from 'commander';
import { booleanFlag, listFlag } from '../base/flags.ts';
import { DEFAULT_SECRET_PREFIX } from '../telegraf/names.ts';

export const DEFAULT_IMAGE = 'docker.io/library/telegraf:1.39.3';

export const RESOURCE_KEYS = ['requests-cpu', 'requests-memory', 'limits-cpu', 'limits-memory'] as const;
export type ResourceKey = (typeof RESOURCE_KEYS)[number];

export function sidecarFlags(): Option[] {
  return [
    new Option(
      '--compat <operator>',
      'follow jmickey/telegraf-sidecar-operator or influxdata/telegraf-operator where they differ',
    )
      .choices(['jmickey', 'influxdata'])
      .default('jmickey'),
    new Option('--telegraf-default-class <name>', 'the class of a pod that names none').default('default'),
    new Option('--telegraf-image <image>', "the sidecar's image").default(DEFAULT_IMAGE),
    ...RESOURCE_KEYS.map(
      (key) => new Option(`--telegraf-${key} <quantity>`, 'empty for none (default: depends on --compat)'),
    ),
    new Option('--telegraf-watch-config <mode>', 'poll, inotify, or empty for no reload').default('poll'),
    booleanFlag('telegraf-enable-internal-plugin', 'add inputs.internal unless a pod disables it'),
    new Option('--telegraf-env <NAME=value>', 'a variable for every sidecar; may be repeated').argParser(
      (text, earlier: string[] | undefined) => [...(earlier ?? []), text],
    ),
    new Option('--telegraf-secret-name-prefix <prefix>', "the name prefix of each sidecar's Secret").default(
      DEFAULT_SECRET_PREFIX,
    ),
    new Option('--native-sidecars <when>', 'auto (the default) is for pods that run to completion').choices([
      'auto',
      'always',
      'never',
    ]),
    listFlag('feature-gates', 'telegraf.processors, telegraf.aggregators, operator.nativesidecars'),
    ...securityFlags(),
    ...istioFlags(),
    ...otherSpellings().map((option) => option.hideHelp()),
  ];
}

function securityFlags(): Option[] {
  const prefix = 'telegraf-security';
  return [
    new Option(
      `--${prefix}-run-as-user <id>`,
      "the sidecar's user (default: the application's, or else 65532)",
    ),
    new Option(`--${prefix}-run-as-group <id>`, 'its group'),
    booleanFlag(
      `${prefix}-run-as-non-root`,
      'false leaves the user to the pod or the image, which is often root (default: true)',
    ),
    booleanFlag(`${prefix}-readonly-rootfs`, 'make its root file system read-only'),
    booleanFlag(`${prefix}-allow-privilege-escalation`, 'let it gain privileges (default: false)'),
    listFlag(`${prefix}-capabilities-add`, 'capabilities to add'),
    listFlag(`${prefix}-capabilities-drop`, 'capabilities to drop (default: ALL)'),
  ];
}

function istioFlags(): Option[] {
  return [
    booleanFlag('enable-istio-injection', "add a second sidecar that scrapes Istio's proxy"),
    new Option('--istio-output-class <name>', 'its class').default('istio'),
    new Option('--istio-telegraf-image <image>', 'its image (default: --telegraf-image)'),
    new Option('--istio-telegraf-watch-config <mode>', '(default: --telegraf-watch-config)'),
    ...RESOURCE_KEYS.map((key) => new Option(`--istio-telegraf-${key} <quantity>`, 'empty for none')),
  ];
}

function otherSpellings(): Option[] {
  return [
    booleanFlag('enable-default-internal-plugin', ''),
    booleanFlag('enable-native-sidecars', ''),
    // No Secret but a pod's own is ever overwritten, so this flag has no effect.
    booleanFlag('require-annotations-for-secret', ''),
    // influxdata/telegraf-operator really has the double t.
    ...RESOURCE_KEYS.slice(1).map((key) => new Option(`--istio-ttelegraf-${key} <quantity>`)),
  ];
}
