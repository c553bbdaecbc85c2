// A sidecar's Secret: its name, chosen at admission, and the object that the controller writes.
import { randomInt } from 'node:crypto';
import { digest } from '../base/digest.ts';
import { MANAGED_BY_LABEL, OPERATOR_NAME, shorten } from '../kube/names.ts';
import { encodeSecretData, type Secret } from '../kube/objects.ts';
import { IDLE_INPUT } from '../telegraf/compose.ts';
import {
  CLASS_LABEL,
  CONFIG_KEY,
  DEFAULT_SECRET_PREFIX,
  ISTIO_SECRET_PREFIX,
  POD_LABEL,
} from '../telegraf/names.ts';
import { isLabelValue } from './syntax.ts';

const SUFFIX_LENGTH = 5;
const SUFFIXES = 36 ** SUFFIX_LENGTH;
/** Shares no factor with 36, so that stepping by it visits every suffix before it repeats one. */
const STEP = 37_370_149;
/** With a dash and the suffix, this reaches the 63-character limit of a label value. */
const MAX_STEM = 57;

/** An idle config, which lets a pod start when its class is gone. It collects nothing and sends nothing. */
export const IDLE_DATA: Readonly<Record<string, string>> = {
  [CONFIG_KEY]: `# The config of this sidecar could not be made. The pod's events say why.\n${IDLE_INPUT}[[outputs.discard]]\n`,
};

let lastSuffix = randomInt(SUFFIXES);

/** Never repeats in one process. Five random characters would, among a few thousand replicas. */
export function nextSuffix(): string {
  lastSuffix = (lastSuffix + STEP) % SUFFIXES;
  return lastSuffix.toString(36).padStart(SUFFIX_LENGTH, '0');
}

/** `podName` may be a `generateName`. */
export function secretNameFor(prefix: string, podName: string, suffix: string): string {
  return `${`${prefix}-${podName}`.slice(0, MAX_STEM).replace(/[-.]+$/, '')}-${suffix}`;
}

/** Whether admission could have chosen this name. A forged pod must not get any other Secret created. */
export function isSidecarSecretName(name: string, prefix: string): boolean {
  const prefixes = [prefix, DEFAULT_SECRET_PREFIX, ISTIO_SECRET_PREFIX];
  return /-[a-z0-9]{5}$/.test(name) && prefixes.some((each) => name.startsWith(`${each}-`));
}

export function buildSidecarSecret(
  pod: { namespace: string; name: string; uid: string },
  { secretName, renderInput }: { secretName: string; renderInput: { classNames: readonly string[] } },
  data: Readonly<Record<string, string>>,
): Secret {
  const className = shorten(renderInput.classNames[0] ?? '');
  return {
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: {
      namespace: pod.namespace,
      name: secretName,
      labels: {
        [CLASS_LABEL]: isLabelValue(className) ? className : digest(className),
        [POD_LABEL]: shorten(pod.name),
        [MANAGED_BY_LABEL]: OPERATOR_NAME,
        'app.kubernetes.io/created-by': OPERATOR_NAME,
      },
      ownerReferences: [{ apiVersion: 'v1', kind: 'Pod', name: pod.name, uid: pod.uid }],
    },
    type: 'Opaque',
    data: encodeSecretData(data),
  };
}
