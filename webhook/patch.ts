import type { Decision } from '../operator/injection/decide.ts';
import type { PodDraft } from '../operator/injection/render-input.ts';

export interface Operation {
  op: 'add';
  path: string;
  value: unknown;
}

/** A JSON Patch that only adds, so that fields unknown to this program are preserved. */
export function buildPatch({ metadata, spec }: PodDraft, { injections, labels }: Decision): Operation[] {
  const containers = injections.map(({ container }) => container);
  return [
    ...append(
      '/spec/containers',
      spec.containers,
      containers.filter((each) => !each.restartPolicy),
    ),
    ...append(
      '/spec/initContainers',
      spec.initContainers,
      containers.filter((each) => each.restartPolicy),
    ),
    ...append(
      '/spec/volumes',
      spec.volumes,
      injections.flatMap(({ volumes }) => volumes),
    ),
    ...(metadata.labels
      ? Object.entries(labels).map(([key, value]) => add(`/metadata/labels/${key.replace('/', '~1')}`, value))
      : [add('/metadata/labels', labels)]),
  ];
}

function add(path: string, value: unknown): Operation {
  return { op: 'add', path, value };
}

function append(
  path: string,
  existing: readonly unknown[] | undefined,
  items: readonly unknown[],
): Operation[] {
  if (existing) return items.map((item) => add(`${path}/-`, item));
  return items.length > 0 ? [add(path, items)] : [];
}
