import { posix } from 'node:path';
import * as z from 'zod';
import { nearest } from '../../base/nearest.ts';
import type { Container, PodSpec } from '../../kube/objects.ts';
import { CONFIG_KEY, CONFIG_PATH, SECRETS_PATH } from '../../telegraf/names.ts';
import { quote, type Annotations } from './reader.ts';

export type Mount = NonNullable<Container['volumeMounts']>[number];

const KEY = 'volume-mounts';
/**
 * A mount on, above or inside one of these keeps the sidecar from starting. One beside the config, such as
 * /etc/telegraf/certs, works: the kubelet makes its mount point, and keeps the files themselves in `..data`.
 */
const RESERVED = [
  `${CONFIG_PATH}/${CONFIG_KEY}`,
  `${CONFIG_PATH}/..data`,
  SECRETS_PATH,
  '/usr/bin/telegraf',
  '/proc',
];

const paths = z.record(z.string(), z.string());

function parsePaths(text: string): Record<string, string> | undefined {
  try {
    return paths.safeParse(JSON.parse(text)).data;
  } catch {
    return undefined;
  }
}

export function isWithin(path: string, directory: string): boolean {
  return path === directory || path.startsWith(directory.endsWith('/') ? directory : `${directory}/`);
}

export function containersOf({ containers, initContainers }: PodSpec): Container[] {
  return initContainers ? [...containers, ...initContainers] : containers;
}

export function readMounts(annotations: Annotations, pod: PodSpec): Mount[] {
  const requested = annotations.read(KEY, 'JSON such as {"logs": "/var/log/app"}', parsePaths);
  const mounts: Mount[] = [];
  for (const [name, path] of Object.entries(requested ?? {})) {
    const mountPath = posix.normalize(path).replace(/(?<=.)\/$/, '');
    const pathFix = fixForPath(mountPath, mounts);
    const volumeFix = fixForVolume(name, pod);
    if (pathFix) annotations.warn(KEY, `${quote(path)} is not mounted; ${pathFix}`);
    else if (volumeFix) annotations.warnForPod(KEY, `${quote(name)} is not mounted; ${volumeFix}`);
    else mounts.push({ name, mountPath });
  }
  return mounts;
}

function fixForPath(path: string, earlier: readonly Mount[]): string | undefined {
  if (!/^\/[^:\p{Cc}]{0,1000}$/u.test(path)) return 'write an absolute path without a colon';
  const reserved = RESERVED.find((each) => isWithin(path, each) || isWithin(each, path));
  if (reserved) return `the sidecar needs ${reserved}, so choose another path`;
  return earlier.some(({ mountPath }) => mountPath === path) ? 'give each volume its own path' : undefined;
}

function fixForVolume(name: string, pod: PodSpec): string | undefined {
  const names = pod.volumes?.map((volume) => volume.name) ?? [];
  if (!names.includes(name)) {
    const meant = nearest(name, names);
    return `the pod has no such volume; ${meant ? `did you mean \`${meant}\`?` : 'add it to spec.volumes'}`;
  }
  const isDevice = containersOf(pod).some(({ volumeDevices }) =>
    volumeDevices?.some((each) => each.name === name),
  );
  return isDevice ? 'it is a block device, so name another volume' : undefined;
}
