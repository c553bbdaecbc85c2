import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../hack/paths.ts';

/** The fenced block of a page under docs/ that holds this text, so that a test runs what the page says. */
export function docBlock(page: string, text: string): string {
  const blocks = readFileSync(join(ROOT, 'docs', page), 'utf8').matchAll(/^```\w+\n(.*?)^```$/gms);
  const found = [...blocks].find(([, block]) => block.includes(text));
  if (!found) throw new Error(`docs/${page} has no block with "${text}"`);
  return found[1];
}
