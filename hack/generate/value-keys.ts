// Which keys a values file may hold. The other operators' charts ignore any key that they do not know,
// so values that come from one may hold anything. All other values are held to the keys of the schema.
import { stringify } from 'yaml';
import type * as z from 'zod';

type Schema = z.core.JSONSchema.BaseSchema;

interface Keys {
  [name: string]: Keys | 'used' | 'ignored';
}

/**
 * Keys that most charts have, and that users therefore gave to the other operators' charts to no effect.
 * They pass in any file, because a short one for jmickey's chart looks like one for ours.
 */
const IGNORED: Record<string, string[]> = {
  '': [
    'autoscaling',
    'ingress',
    'livenessProbe',
    'namespace',
    'readinessProbe',
    'service',
    'volumeMounts',
    'volumes',
  ],
  certManager: ['enabled'],
  rbac: ['create'],
  serviceAccount: ['automount', 'create', 'name'],
};

function keysOf(schema: Schema, path: string[] = []): Keys {
  const keys: Keys = {};
  for (const [name, field] of Object.entries(schema.properties ?? {}) as [string, Schema][]) {
    const isGroup = Object.keys(field.properties ?? {}).length > 0;
    keys[name] = isGroup ? keysOf(field, [...path, name]) : 'used';
  }
  for (const name of IGNORED[path.join('.')] ?? []) keys[name] ??= 'ignored';
  return keys;
}

function only(keys: Keys): Schema {
  const fields = Object.entries(keys).map(
    ([name, key]) => [name, typeof key === 'string' || only(key)] as const,
  );
  return { properties: Object.fromEntries(fields), additionalProperties: false };
}

function having(group: string, key: string): Schema {
  return { required: [group], properties: { [group]: { type: 'object', required: [key] } } };
}

/** Schema keywords that refuse an unknown key, unless the values have one that only another chart reads. */
export function refuseUnknownKeys(schema: Schema, influxdataKeys: string[]): Schema {
  const spellings = [
    ...influxdataKeys.map((key) => ({ required: [key] })),
    having('image', 'sidecarImage'),
    having('operator', 'logEncoding'),
  ];
  return { if: { anyOf: spellings }, else: only(keysOf(schema)) };
}

/** For templates/_unknown-values.tpl, since a template cannot read values.schema.json. */
export function keysFile(schema: Schema): string {
  return `# Made by \`npm run generate\`. Do not edit.\n${stringify(keysOf(schema))}`;
}
