import type { RawToml } from '../../telegraf/toml/index.ts';
import type { Annotations, Values } from './reader.ts';

/** What a config may rely on in its pod. */
export interface PodContext {
  labels: Values;
  /** The TCP ports that the pod's containers have named. */
  namedPorts: Readonly<Record<string, number>>;
  /** The names in the sidecar's `env`. */
  variables: readonly string[];
  /** The directories in which the sidecar may find a file that an annotation names. */
  mountPaths: readonly string[];
}

/** A container's `env` is immutable, so an annotation that is added to a running pod has no variable. */
export function readVariable(
  annotations: Annotations,
  key: string,
  name: string,
  { variables }: PodContext,
): RawToml | undefined {
  if (variables.includes(name)) return { toml: `"\${${name}}"` };
  annotations.warnForPod(key, 'takes effect when the pod is re-created');
  return undefined;
}
