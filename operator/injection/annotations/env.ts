import type { Container } from '../../kube/objects.ts';
import type { SidecarSettings } from '../settings.ts';
import { isDataKey, isFieldPath, isObjectName, isVariableName } from '../syntax.ts';
import { quote, type Annotations } from './reader.ts';

export type Variable = NonNullable<Container['env']>[number];
type Source = Omit<Variable, 'name'>;

const FIELD_PATHS = "a field such as metadata.name, spec.nodeName, status.podIP or metadata.labels['app']";

const BUILT_IN: readonly Variable[] = [
  { name: 'PODNAME', valueFrom: { fieldRef: { fieldPath: 'metadata.name' } } },
  { name: 'NODENAME', valueFrom: { fieldRef: { fieldPath: 'spec.nodeName' } } },
  { name: 'NAMESPACE', valueFrom: { fieldRef: { fieldPath: 'metadata.namespace' } } },
];

/** The order matters, because `$(NAME)` in a literal sees only the variables before it. */
const FAMILIES = {
  jmickey: ['literal', 'fieldref', 'secretkeyref', 'configmapkeyref'],
  influxdata: ['fieldref', 'literal', 'configmapkeyref', 'secretkeyref'],
} as const;

/** Annotations whose value reaches the config through a variable, so that the config holds no credential. */
export const CREDENTIAL_VARIABLES = {
  'scrape-bearer-token-secret': 'TELEGRAF_SCRAPE_BEARER_TOKEN',
  'scrape-password-secret': 'TELEGRAF_SCRAPE_PASSWORD',
} as const;

export const TAG_FIELD_PREFIX = 'global-tag-fieldref-';

/** The variable behind a tag from a field. Tags that differ get variables that differ. */
export function tagVariable(tag: string): string {
  return `TELEGRAF_TAG_${tag.replace(/[^A-Za-z0-9]/g, (mark) => `_${mark.charCodeAt(0).toString(16)}`)}`;
}

export function readFieldSource(annotations: Annotations, key: string): Source | undefined {
  const fieldPath = annotations.checked(key, FIELD_PATHS, isFieldPath);
  return fieldPath === undefined ? undefined : { valueFrom: { fieldRef: { fieldPath } } };
}

/** Optional, because a missing Secret would otherwise keep the whole pod from becoming ready. */
export function readKeySource(
  annotations: Annotations,
  key: string,
  kind: 'secretKeyRef' | 'configMapKeyRef',
): Source | undefined {
  const text = annotations.text(key) ?? '';
  const dot = text.indexOf('.');
  const reference = { name: text.slice(0, dot), key: text.slice(dot + 1), optional: true };
  if (dot > 0 && isObjectName(reference.name) && isDataKey(reference.key))
    return { valueFrom: { [kind]: reference } };
  // These annotations may hold the credential itself by mistake, and warnings become events, so do not quote
  // them.
  const shown = Object.hasOwn(CREDENTIAL_VARIABLES, key) ? 'its value' : quote(text);
  if (text) annotations.warn(key, `${shown} is ignored; write NAME.KEY, such as credentials.token`);
  return undefined;
}

const READERS = {
  literal(annotations: Annotations, key: string): Source | undefined {
    const value = annotations.literal(key);
    return value === undefined ? undefined : { value };
  },
  fieldref: readFieldSource,
  secretkeyref: (annotations: Annotations, key: string) => readKeySource(annotations, key, 'secretKeyRef'),
  configmapkeyref: (annotations: Annotations, key: string) =>
    readKeySource(annotations, key, 'configMapKeyRef'),
};

/** The built-in variables, then the installation's, then the pod's. A later one replaces an earlier one. */
export function readEnv(
  annotations: Annotations,
  settings: Pick<SidecarSettings, 'compat' | 'env'>,
): Variable[] {
  const all = [
    ...BUILT_IN,
    ...settings.env,
    ...annotatedVariables(annotations, settings.compat),
    ...configVariables(annotations),
  ];
  return all.reduce(withVariable, []);
}

/** A replacement takes the earlier one's place, where `$(NAME)` finds it, unless it reads variables itself. */
function withVariable(earlier: Variable[], variable: Variable): Variable[] {
  const index = earlier.findLastIndex(({ name }) => name === variable.name);
  if (index >= 0 && !variable.value?.includes('$(')) return earlier.with(index, variable);
  const isRead =
    index < 0 || [...earlier, variable].some(({ value }) => value?.includes(`$(${variable.name})`));
  return [...(isRead ? earlier : earlier.toSpliced(index, 1)), variable];
}

function annotatedVariables(annotations: Annotations, compat: SidecarSettings['compat']): Variable[] {
  const variables: Variable[] = [];
  for (const family of FAMILIES[compat]) {
    const prefix = `env-${family}-`;
    for (const key of annotations.keysWith(prefix)) {
      const name = key.slice(prefix.length);
      if (!isVariableName(name)) {
        annotations.warn(
          key,
          `is ignored; ${quote(name)} must be a variable name that starts with a letter or _`,
        );
        continue;
      }
      const source = READERS[family](annotations, key);
      if (!source) continue;
      if (variables.some((earlier) => earlier.name === name)) {
        annotations.warn(key, `replaces another annotation that sets ${name}; keep one of the two`);
      }
      variables.push({ name, ...source });
    }
  }
  return variables;
}

/** The variables that the generated config reads. */
function configVariables(annotations: Annotations): Variable[] {
  const variables: Variable[] = [];
  for (const [key, name] of Object.entries(CREDENTIAL_VARIABLES)) {
    const source = readKeySource(annotations, key, 'secretKeyRef');
    if (source) variables.push({ name, ...source });
  }
  for (const key of annotations.keysWith(TAG_FIELD_PREFIX)) {
    const name = tagVariable(key.slice(TAG_FIELD_PREFIX.length));
    const source = readFieldSource(annotations, key);
    if (source && isVariableName(name)) variables.push({ name, ...source });
  }
  return variables;
}

export function readEnvFrom(annotations: Annotations): Container['envFrom'] {
  const secret = annotations.checked('secret-env', 'the name of one Secret', isObjectName);
  const configMap = annotations.checked('configmap-env', 'the name of one ConfigMap', isObjectName);
  if (!secret && !configMap) return undefined;
  return [
    ...(secret ? [{ secretRef: { name: secret, optional: true } }] : []),
    ...(configMap ? [{ configMapRef: { name: configMap, optional: true } }] : []),
  ];
}
