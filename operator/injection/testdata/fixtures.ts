import { Command } from 'commander';
import { digest } from '../../base/digest.ts';
import { ANNOTATION_PREFIX } from '../../telegraf/names.ts';
import { decide } from '../decide.ts';
import { sidecarFlags, sidecarSettings } from '../settings.ts';

export const OUTPUT = '[[outputs.file]]\n  files = ["stdout"]\n';
export const GATES = '--feature-gates=telegraf.processors,telegraf.aggregators';

export function settingsOf(flags: string[] = [], isOpenShift = false) {
  const command = new Command().exitOverride().configureOutput({ writeErr: () => undefined });
  for (const option of sidecarFlags()) command.addOption(option);
  return sidecarSettings(command.parse(flags, { from: 'user' }).opts(), isOpenShift);
}

/** From its TOML, or from a definition with optional `secrets`. */
export function classOf(name: string, written) {
  const { secrets = {}, ...definition } =
    typeof written === 'string' ? { config: written } : { config: '', ...written };
  return { id: `file/${name}`, name, definition, revision: digest(definition), secrets };
}

export function environmentOf({
  flags = [],
  classes = { default: OUTPUT },
  isOpenShift = false,
  additions = () => [],
} = {}) {
  const known = new Map(Object.entries(classes).map(([name, written]) => [name, classOf(name, written)]));
  return {
    settings: settingsOf(flags, isOpenShift),
    classes: { find: (_namespace, name) => known.get(name), names: () => [...known.keys()] },
    additions,
    suffix: () => 'abcde',
  };
}

/** Annotation keys without a slash get the prefix. */
export function podOf(annotations = {}, { metadata = {}, spec = {} } = {}) {
  const prefixed = Object.entries(annotations).map(([key, value]) => [
    key.includes('/') ? key : ANNOTATION_PREFIX + key,
    value,
  ]);
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { name: 'web', annotations: Object.fromEntries(prefixed), ...metadata },
    spec: { containers: [{ name: 'app', image: 'localhost/app' }], ...spec },
  };
}

/** The decision on a pod, with its first sidecar at hand. The options are those of both builders above. */
export function injected(annotations, options = {}) {
  const decision = decide(podOf(annotations, options), 'shop', environmentOf(options));
  const [first] = decision.injections;
  return {
    ...decision,
    container: first?.container,
    data: first?.data,
    config: first?.data['telegraf.conf'],
  };
}

export function reviewOf(object, request = {}) {
  return { request: { uid: 'u1', operation: 'CREATE', namespace: 'shop', object, ...request } };
}
