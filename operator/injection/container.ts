// The sidecar container, and the two volumes that mount its Secret.
import type { Container, PodSpec } from '../kube/objects.ts';
import { canWatchConfig } from '../telegraf/image.ts';
import {
  CONFIG_KEY,
  CONFIG_PATH,
  SECRETS_PATH,
  SIDECAR_CONTAINER,
  type SidecarName,
} from '../telegraf/names.ts';
import { readEnv, readEnvFrom } from './annotations/env.ts';
import { readMounts } from './annotations/mounts.ts';
import { Annotations } from './annotations/reader.ts';
import { readResources } from './annotations/resources.ts';
import { RESOURCE_KEYS } from './flags.ts';
import type { PodDraft } from './render-input.ts';
import { buildSecurityContext } from './security.ts';
import type { ContainerDefaults, SidecarSettings } from './settings.ts';
import { isImage } from './syntax.ts';

export type Volume = NonNullable<PodSpec['volumes']>[number];

export interface SidecarPlan {
  name: SidecarName;
  secretName: string;
  defaults: ContainerDefaults;
}

export interface SidecarParts {
  /** A native sidecar has a `restartPolicy`, and belongs among the init containers. */
  container: Container & { command: string[] };
  volumes: Volume[];
}

export function buildSidecar(
  { name, secretName, defaults }: SidecarPlan,
  pod: PodDraft,
  annotations: Annotations,
  settings: SidecarSettings,
): SidecarParts {
  const isMain = name === SIDECAR_CONTAINER;
  // Only the resource annotations and `native-sidecar` apply to the Istio sidecar.
  const applicable = isMain ? annotations : new Annotations({});
  const image = readImage(applicable) ?? defaults.image;
  const config = freeVolumeName(`${name}-config`, pod.spec, annotations);
  const secrets = freeVolumeName(`${name}-secrets`, pod.spec, annotations);
  const resources = chooseResources(annotations, pod.spec, defaults, isMain ? '' : 'istio-');
  const mounts = readMounts(applicable, pod.spec);
  const container = {
    name,
    image,
    command: buildCommand(image, defaults, applicable.boolean('debug')),
    env: readEnv(applicable, settings),
    envFrom: readEnvFrom(applicable),
    resources,
    volumeMounts: [
      ...mounts,
      { name: secrets, mountPath: SECRETS_PATH, readOnly: true },
      { name: config, mountPath: CONFIG_PATH, readOnly: true },
    ],
    securityContext: buildSecurityContext(pod, mounts, applicable, settings),
    restartPolicy: isNative(annotations, pod.spec, settings) ? 'Always' : undefined,
    // A rollout reads Telegraf's own error from there.
    terminationMessagePolicy: 'FallbackToLogsOnError',
  };
  const volumes = [
    { name: config, secret: { secretName, items: [{ key: CONFIG_KEY, path: CONFIG_KEY }] } },
    { name: secrets, secret: { secretName } },
  ];
  return { container, volumes };
}

export function readImage(annotations: Annotations): string | undefined {
  return annotations.checked('image', 'an image such as telegraf:1.39.3', isImage);
}

/** The spec after the webhook's patch. */
export function withSidecars(spec: PodSpec, sidecars: readonly SidecarParts[]): PodSpec {
  const containers = sidecars.map(({ container }) => container);
  const native = containers.filter(({ restartPolicy }) => restartPolicy);
  return {
    ...spec,
    ...(native.length > 0 && { initContainers: [...(spec.initContainers ?? []), ...native] }),
    containers: [...spec.containers, ...containers.filter(({ restartPolicy }) => !restartPolicy)],
    volumes: [...(spec.volumes ?? []), ...sidecars.flatMap(({ volumes }) => volumes)],
  };
}

function buildCommand(image: string, { watchConfig }: ContainerDefaults, isDebug = false): string[] {
  const command = ['telegraf', '--config', `${CONFIG_PATH}/${CONFIG_KEY}`];
  if (isDebug) command.push('--debug');
  if (watchConfig && canWatchConfig(image)) command.push('--watch-config', watchConfig);
  return command;
}

function freeVolumeName(desired: string, { volumes = [] }: PodSpec, { warnings }: Annotations): string {
  let name = desired;
  const taken = new Set(volumes.map((volume) => volume.name));
  for (let count = 2; taken.has(name); count++) name = `${desired}-${count}`;
  if (name !== desired)
    warnings.push(`the pod has its own volume "${desired}", so the sidecar's is "${name}"; rename yours`);
  return name;
}

/** If a pod has pod-level resources, the API server rejects containers whose requests add up to more. */
function chooseResources(
  annotations: Annotations,
  { resources }: PodSpec,
  defaults: ContainerDefaults,
  prefix: '' | 'istio-',
): Container['resources'] {
  if (!resources?.requests && !resources?.limits)
    return readResources(annotations, defaults.resources, prefix);
  const keys = RESOURCE_KEYS.map((key) => prefix + key);
  annotations.warnIfSet(keys, "has no effect; the sidecar shares the pod's spec.resources, so raise those");
  return {};
}

/** An ordinary sidecar never ends, and so would keep a Job from completing. */
function isNative(
  annotations: Annotations,
  { restartPolicy = 'Always' }: PodSpec,
  { nativeSidecars }: SidecarSettings,
): boolean {
  const byDefault = nativeSidecars === 'auto' ? restartPolicy !== 'Always' : nativeSidecars === 'always';
  return annotations.boolean('native-sidecar') ?? byDefault;
}
