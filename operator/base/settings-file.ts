import { readFileSync } from 'node:fs';
import * as z from 'zod';
import { messageOf, UsageError } from './errors.ts';

/** Reads the JSON file through which the operator configures one of its programs. */
export function readSettingsFile<Settings>(path: string, schema: z.ZodType<Settings>): Settings {
  try {
    return schema.parse(JSON.parse(readFileSync(path, 'utf8')));
  } catch (error) {
    const problem = error instanceof z.ZodError ? z.prettifyError(error) : messageOf(error);
    throw new UsageError(`cannot use ${path}: ${problem}`);
  }
}
