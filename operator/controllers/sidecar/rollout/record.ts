// The last good version of a class, as it is stored. It is a Secret because classes hold credentials.
import * as z from 'zod';
import { digest } from '../../../base/digest.ts';
import { labelSelector } from '../../../crd/fields.ts';
import { MANAGED_BY_LABEL, OPERATOR_NAME } from '../../../kube/names.ts';
import { encodeSecretData, secretValue, type Secret } from '../../../kube/objects.ts';
import type { LabelSelector } from '../../../kube/selectors.ts';
import { secrets } from '../../../kube/types.ts';
import type { ClassDefinition } from '../../../telegraf/class.ts';
import { CLASS_RECORD_LABEL } from '../names.ts';

const KEY = 'record.json';

const recordSchema = z.object({
  format: z.literal(1),
  id: z.string(),
  revision: z.string(),
  // Loose, so that a field which a later release adds to classes passes through.
  definition: z.looseObject({ config: z.string() }).transform((definition): ClassDefinition => definition),
  secrets: z.record(z.string(), z.string()),
  secretSources: z.record(z.string(), z.string()).optional(),
  namespaceSelector: labelSelector.transform((selector): LabelSelector => selector).optional(),
  /** A later revision that was rolled back, and why. */
  rejected: z.object({ revision: z.string(), message: z.string() }).optional(),
});

export type ClassRecord = z.infer<typeof recordSchema>;

export function recordName(classId: string): string {
  return `telegraf-arc-class-${digest(classId)}`;
}

export function buildRecordSecret(namespace: string, record: ClassRecord): Secret {
  return {
    apiVersion: secrets.apiVersion,
    kind: secrets.kind,
    metadata: {
      namespace,
      name: recordName(record.id),
      labels: { [MANAGED_BY_LABEL]: OPERATOR_NAME, [CLASS_RECORD_LABEL]: 'true' },
      annotations: { [CLASS_RECORD_LABEL]: record.id },
    },
    data: encodeSecretData({ [KEY]: JSON.stringify(record) }),
  };
}

/** An unreadable record counts as none, and is written anew. */
export function readRecord(secret: Secret): ClassRecord | undefined {
  try {
    return recordSchema.parse(JSON.parse(secretValue(secret, KEY) ?? ''));
  } catch {
    return undefined;
  }
}
