import { globSync } from 'node:fs';
import { join } from 'node:path';

const folders = (pattern) => globSync(`${pattern}/`, { cwd: join(import.meta.dirname, '..') });

/** A folder may import only from the rows below its own. So no controller imports another. */
const LAYERS = [
  ['hack', 'test'],
  ['operator/cli'],
  [...folders('operator/controllers/*'), 'webhook'],
  folders('operator/services/*'),
  ['operator/runtime'],
  ['operator/injection'],
  ['operator/workloads'],
  ['operator/arc-client'],
  ['operator/telegraf'],
  ['operator/crd'],
  ['operator/kube'],
  ['operator/base'],
];

/** The zones of the lint rule `import-x/no-restricted-paths`. */
export function layerZones() {
  const unplaced = folders('operator/*').find(
    (folder) => !LAYERS.flat().some((each) => each.startsWith(folder)),
  );
  if (unplaced) throw new Error(`${unplaced} is in no layer. Add it to hack/layers.js.`);
  return LAYERS.flatMap((row, index) =>
    row.map((target) => ({
      target,
      from: LAYERS.slice(0, index + 1)
        .flat()
        .filter((folder) => folder !== target),
      message: 'Imports point down the layers in hack/layers.js.',
    })),
  );
}
