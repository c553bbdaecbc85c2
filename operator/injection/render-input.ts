// Renders a sidecar's config from its pod. The webhook, the controller and `render` all use this, so they
// agree.
import type { Container, Pod, PodSpec } from '../kube/objects.ts';
import type { Addition, Agent, ClassLookup, ClassProblem, TelegrafClass } from '../telegraf/class.ts';
import { composeSources, NON_STRICT_FLAG, type Composed } from '../telegraf/compose.ts';
import * as names from '../telegraf/names.ts';
import { generatedInput, sourcesOfClasses, withoutForeignTables, type Source } from '../telegraf/source.ts';
import { warnOfDoubleScrapes } from './annotations/double-scrapes.ts';
import { containersOf } from './annotations/mounts.ts';
import { readContributions, readGenerated, replaceSameNamed } from './annotations/plugins.ts';
import type { PodContext } from './annotations/pod-context.ts';
import { Annotations, ownAnnotations, type Values } from './annotations/reader.ts';
import { warnOfPastedCredentials } from './annotations/scrape.ts';
import { readTags } from './annotations/tags.ts';
import { classNamesOf, defaultsOf, findClasses } from './choose-classes.ts';
import { isSidecarSecretName } from './secret.ts';
import type { SidecarSettings } from './settings.ts';
import { findVariableProblem } from './variables.ts';

export { buildSidecarSecret, IDLE_DATA } from './secret.ts';

/** Everything that a config needs from its pod. It is small plain JSON, and the same for all replicas. */
export interface RenderInput extends PodContext {
  containerName: names.SidecarName;
  classNames: string[];
  annotations: Values;
  image: string;
  secretsPath: string;
  /** With `envFrom`, the sidecar may have any variable. */
  hasEnvFrom: boolean;
  /** Whether its command lets a new Telegraf read variables outside quotes. */
  isNonStrict: boolean;
}

export interface Sidecar {
  secretName: string;
  renderInput: RenderInput;
}

export interface RenderEnvironment {
  settings: SidecarSettings;
  classes: ClassLookup;
  additions: (agent: Agent) => readonly Addition[];
}

export interface Rendered extends Composed {
  classes: TelegrafClass[];
}

/** A pod as far as it is known at admission, when it may lack a name. */
export interface PodDraft {
  metadata: Partial<Pod['metadata']>;
  spec: PodSpec;
}

const MAX_ANNOTATIONS = 200;
const SERVICE_ACCOUNT_PATH = '/var/run/secrets/kubernetes.io/serviceaccount';
const ISTIO_INPUT = generatedInput('prometheus', { urls: ['http://127.0.0.1:15090/stats/prometheus'] });

/** The sidecars in an injected pod, also in one that jmickey/telegraf-sidecar-operator injected. */
export function sidecarsOf({ metadata, spec }: Pod, settings: SidecarSettings): Sidecar[] {
  if (!spec) return [];
  return containersOf(spec).flatMap((container) => {
    if (container.name !== names.SIDECAR_CONTAINER && container.name !== names.ISTIO_CONTAINER) return [];
    const secretName = mountedSecretOf(spec, container);
    if (!secretName || !isSidecarSecretName(secretName, settings.secretPrefix)) return [];
    return { secretName, renderInput: renderInputOf({ metadata, spec }, container, settings) };
  });
}

/** The Secret from which a container reads its config. */
export function mountedSecretOf({ volumes }: PodSpec, { volumeMounts }: Container): string | undefined {
  const mount = volumeMounts?.find(({ mountPath }) => mountPath === names.CONFIG_PATH);
  return volumes?.find(({ name }) => name === mount?.name)?.secret?.secretName;
}

export function classNamesFor(container: string, own: Values, settings: SidecarSettings): string[] {
  if (container === names.SIDECAR_CONTAINER) return classNamesOf(own.class, settings.className);
  return classNamesOf(settings.istio?.className, 'istio');
}

export function renderInputOf(
  { metadata, spec }: PodDraft,
  container: Container,
  settings: SidecarSettings,
  own = ownAnnotations(metadata.annotations) ?? {},
): RenderInput {
  const isMain = container.name === names.SIDECAR_CONTAINER;
  const {
    [names.INJECTED_LABEL]: injected,
    [names.SECRET_NAME_LABEL]: secret,
    ...labels
  } = { ...metadata.labels };
  const { image = '', command = [], env = [], envFrom = [], volumeMounts = [] } = container;
  const mountPaths = volumeMounts.map(({ mountPath }) => mountPath);
  return {
    containerName: isMain ? names.SIDECAR_CONTAINER : names.ISTIO_CONTAINER,
    classNames: classNamesFor(container.name, own, settings),
    annotations: isMain ? own : {},
    labels,
    namedPorts: namedPortsOf(spec),
    variables: env.map(({ name }) => name),
    mountPaths: directoriesWithFiles(spec, mountPaths),
    image,
    secretsPath: mountPaths.includes(names.SECRETS_PATH) ? names.SECRETS_PATH : names.CONFIG_PATH,
    hasEnvFrom: envFrom.length > 0,
    isNonStrict: command.includes(NON_STRICT_FLAG),
  };
}

/** The config's volume holds nothing else, and the service account's is mounted only after admission. */
function directoriesWithFiles({ automountServiceAccountToken }: PodSpec, mountPaths: string[]): string[] {
  const directories = new Set(mountPaths.filter((path) => path !== names.CONFIG_PATH));
  if (automountServiceAccountToken !== false) directories.add(SERVICE_ACCOUNT_PATH);
  return [...directories];
}

function namedPortsOf(spec: PodSpec): Record<string, number> {
  const named: Record<string, number> = {};
  for (const { ports } of containersOf(spec)) {
    for (const { name, containerPort, protocol = 'TCP' } of ports ?? []) {
      // As for a Service, the first container with the name wins.
      if (name && protocol === 'TCP' && !Object.hasOwn(named, name)) named[name] = containerPort;
    }
  }
  return named;
}

export function checkAnnotationCount(own: Values): ClassProblem | undefined {
  if (Object.keys(own).length <= MAX_ANNOTATIONS) return undefined;
  return { problem: `a pod may have up to ${MAX_ANNOTATIONS} annotations of ${names.ANNOTATION_PREFIX}` };
}

export function renderSidecar(
  { secretName, renderInput }: Sidecar,
  namespace: string,
  { settings, classes: lookup, additions }: RenderEnvironment,
): Rendered | ClassProblem {
  const classes =
    checkAnnotationCount(renderInput.annotations) ?? findClasses(renderInput.classNames, namespace, lookup);
  if ('problem' in classes) return classes;
  const isMain = renderInput.containerName === names.SIDECAR_CONTAINER;
  const annotations = new Annotations(renderInput.annotations, isMain ? defaultsOf(classes) : undefined);
  const sources = arrangeSources(annotations, renderInput, classes, settings);
  if ('problem' in sources) return sources;

  const { image, labels, secretsPath } = renderInput;
  const composed = composeSources(sources, readTags(annotations, renderInput), {
    classes,
    agent: {
      role: 'sidecar',
      namespace,
      secretName,
      image,
      labels,
      settings: annotations.values,
      secretsPath,
    },
    additions: isMain ? additions : () => [],
  });
  if ('problem' in composed) return composed;
  const { data, flags } = composed;
  warnOfPastedCredentials(annotations, renderInput, flags.includes(NON_STRICT_FLAG));
  const warnings = [...annotations.warnings, ...composed.warnings];
  return findVariableProblem(sources, renderInput, flags) ?? { data, flags, warnings, classes };
}

function arrangeSources(
  annotations: Annotations,
  renderInput: RenderInput,
  classes: readonly TelegrafClass[],
  settings: SidecarSettings,
): Source[] | ClassProblem {
  const written = sourcesOfClasses(classes);
  if ('problem' in written) return written;
  const isJmickey = settings.compat === 'jmickey';
  const ofClasses = isJmickey
    ? written.map((source) => withoutForeignTables(source, renderInput.image))
    : written;
  if (renderInput.containerName === names.ISTIO_CONTAINER) return [ISTIO_INPUT, ...ofClasses];
  const generated = readGenerated(annotations, renderInput, settings);
  const contributions = readContributions(annotations, generated, settings);
  if ('problem' in contributions) return contributions;
  const sources = isJmickey
    ? replaceSameNamed(annotations, ofClasses, contributions)
    : [...contributions, ...ofClasses];
  warnOfDoubleScrapes(annotations, contributions, sources);
  return sources;
}
