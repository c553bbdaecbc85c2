import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, it } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { ROOT } from '../../hack/paths.ts';
import { examples, PAGES, readPage } from '../support/docs.ts';
import { parseYaml, useOperator } from '../support/index.ts';

const cluster = useOperator();
const samples = ['config/stack/stack.yaml', 'config/standard/stack.yaml', 'config/samples/shop.yaml'].map(
  (place) => ({
    place,
    yaml: readFileSync(join(ROOT, place), 'utf8'),
  }),
);

// Pages reuse object names, so each example is a dry run. It still goes through the schemas and both webhooks.
it.each([...examples('yaml'), ...samples])('$place applies', async ({ yaml }) => {
  const manifests = parseYaml(yaml);
  expect(manifests).not.toEqual([]);
  for (const name of new Set(manifests.flatMap(({ metadata }) => metadata.namespace ?? []))) {
    await cluster.apply({ apiVersion: 'v1', kind: 'Namespace', metadata: { name } });
  }
  const { warnings } = await cluster.apply(manifests, { dryRun: true });
  // An example may name a class that the reader must create.
  expect(warnings.filter((warning) => !/\bclass\b/.test(warning))).toEqual([]);
});

it('has only fragments that are valid YAML', () => {
  const broken = examples('yaml fragment').filter(({ yaml }) =>
    parseAllDocuments(yaml).some(({ errors }) => errors.length > 0),
  );
  expect(broken).toEqual([]);
});

it('links only to files and headings that exist', () => {
  const anchorsOf = (page: string) =>
    [...readPage(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const dangling = PAGES.flatMap((page) =>
    [...readPage(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)\s]*))?\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(dangling).toEqual([]);
});

it('lists every page in the index', () => {
  const index = readPage('docs/README.md');
  const pages = PAGES.filter((page) => page.startsWith('docs/') && page !== 'docs/README.md');
  expect(pages.filter((page) => !index.includes(`](${relative('docs', page)})`))).toEqual([]);
});
