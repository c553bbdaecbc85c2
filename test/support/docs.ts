import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../hack/paths.ts';

export const PAGES = globSync(['*.md', 'docs/**/*.md'], { cwd: ROOT }).sort();

export const readPage = (page: string) => readFileSync(join(ROOT, page), 'utf8');

/** Every code block in the docs with this label, such as `yaml` (manifests), `yaml values`, `yaml fragment` or `sql`. */
export function examples(fence: string) {
  return PAGES.flatMap((page) => {
    const text = readPage(page);
    return [...text.matchAll(/^( *)```(.*)\n([^]*?)^\1```$/gm)]
      .filter(([, , label]) => label === fence)
      .map(({ 3: yaml, index }) => ({ place: `${page}:${text.slice(0, index).split('\n').length}`, yaml }));
  });
}
