import { ANNOTATION_PREFIX } from '../../telegraf/names.ts';
import { settingsOfRules } from '../../telegraf/status-rules/index.ts';
import type { ClassSpec } from './spec.ts';

/** What a class gives the pods that leave an annotation out, keyed without the prefix, in a fixed order. */
export function defaultsOf({ sidecar = {}, statusRules }: ClassSpec): Record<string, string> {
  const { image, resources = {}, annotations = {} } = sidecar;
  const entries: [string, string][] = [
    ...Object.entries(annotations).map(([key, value]): [string, string] => [withoutPrefix(key), value]),
    ...(['requests', 'limits'] as const).flatMap((bound) =>
      Object.entries(resources[bound] ?? {}).map(([resource, amount]): [string, string] => [
        `${bound}-${resource}`,
        String(amount),
      ]),
    ),
    ...Object.entries({ ...(image && { image }), ...settingsOfRules(statusRules) }),
  ];
  // The sort is stable, so a field still wins over the annotation that says the same.
  return Object.fromEntries(entries.sort(([a], [b]) => Number(a > b) - Number(a < b)));
}

function withoutPrefix(key: string): string {
  return key.startsWith(ANNOTATION_PREFIX) ? key.slice(ANNOTATION_PREFIX.length) : key;
}
