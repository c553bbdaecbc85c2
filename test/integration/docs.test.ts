import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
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

// Each is a dry run, through the schemas and both webhooks, because pages use the same names.
it.each([...examples('yaml'), ...samples])('$place applies', async ({ yaml }) => {
  const manifests = parseYaml(yaml);
  expect(manifests).not.toEqual([]);
  for (const name of new Set(manifests.flatMap(({ metadata }) => metadata.namespace ?? []))) {
    await cluster.apply({ apiVersion: 'v1', kind: 'Namespace', metadata: { name } });
  }
  const { warnings } = await cluster.apply(manifests, { dryRun: true });
  // An example may name a class that the reader is to supply.
  expect(warnings.filter((warning) => !/\bclass\b/.test(warning))).toEqual([]);
});

it('has only fragments that are YAML', () => {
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
