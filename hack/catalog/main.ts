// Writes the catalog of Telegraf's plugins and options. It downloads every release, so it is not part of
// `npm run generate`. Run it after changing the Telegraf in hack/tools/telegraf/go.mod.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../paths.ts';
import { mergeFacts } from './merge.ts';
import { extract, pinnedRelease, releasesUpTo, sourceOf } from './releases.ts';

const newest = sourceOf(pinnedRelease());
if ('problem' in newest) throw new Error(newest.problem);

const folders = new Map<string, string>();
const unread: string[] = [];
for (const release of releasesUpTo(newest.folder)) {
  const source = sourceOf(release);
  if ('folder' in source) {
    folders.set(release, source.folder);
    continue;
  }
  unread.push(release);
  console.error(`Left out ${release}, so its image gets only warnings. ${source.problem}`);
}

const releases = [...folders.keys()];
const catalog = {
  releases: releases.join(' '),
  unread: unread.join(' '),
  tables: mergeFacts(releases, extract([...folders.values()])),
};
writeFileSync(
  join(ROOT, 'operator/telegraf/catalog/catalog.json'),
  `${JSON.stringify(catalog, undefined, 2)}\n`,
);
