import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../hack/paths.ts';

/** The first code block that contains `text` in a page under docs/, so that a test runs the documented commands. */
export function docBlock(page: string, text: string): string {
  const blocks = readFileSync(join(ROOT, 'docs', page), 'utf8').matchAll(/^```\w+\n(.*?)^```$/gms);
  const found = [...blocks].find(([, block]) => block.includes(text));
  if (!found) throw new Error(`docs/${page} has no block with "${text}"`);
  return found[1];
}
