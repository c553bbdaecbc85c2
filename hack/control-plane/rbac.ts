import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parse } from 'yaml';
import * as z from 'zod';
import { CHART } from '../paths.ts';

export const SCOPES = ['watched', 'cluster', 'own'] as const;

const words = z.array(z.string()).min(1);
const rule = z.strictObject({
  why: z.string().min(1),
  apiGroups: words,
  resources: words,
  verbs: words,
  resourceNames: words.optional(),
});
const rulesFile = z.partialRecord(z.enum(SCOPES), z.array(rule));

export type Grant = z.infer<typeof rule> & { part: string; scope: (typeof SCOPES)[number] };

/** The RBAC rules that the chart ships, each with the part of the operator that needs it. */
export function readRbacRules(): Grant[] {
  const folder = join(CHART, 'files/rbac');
  return readdirSync(folder).flatMap((file) => {
    const parsed = rulesFile.safeParse(parse(readFileSync(join(folder, file), 'utf8')));
    if (!parsed.success) throw new Error(`${file}: ${z.prettifyError(parsed.error)}`);
    const part = basename(file, '.yaml');
    return SCOPES.flatMap((scope) => (parsed.data[scope] ?? []).map((entry) => ({ ...entry, part, scope })));
  });
}
