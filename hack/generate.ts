// Writes every generated file. With --check it writes nothing, and fails if one is stale.
import { existsSync, globSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { parseArgs } from 'node:util';
import { parse } from 'yaml';
import { KINDS } from '../operator/cli/kinds.ts';
import { createProgram } from '../operator/cli/program.ts';
import { buildCrd } from '../operator/crd/crd.ts';
import { buildConditionsPage } from './generate/conditions.ts';
import { baseManifest, stackManifest, toManifest } from './generate/manifests.ts';
import { buildMetricsPage } from './generate/metrics.ts';
import { withRights } from './generate/rbac.ts';
import { buildReference } from './generate/reference.ts';
import { keysFile } from './generate/value-keys.ts';
import { valuesSchema } from './generate/values.ts';
import { CHART, ROOT } from './paths.ts';
import { ensureTool } from './tools/index.ts';

const { values: flags } = parseArgs({ options: { check: { type: 'boolean' } } });
const stale: string[] = [];

/** Makes a file hold `content`, or removes it if that is undefined. */
function settle(path: string, content: string | undefined): void {
  if ((existsSync(path) ? readFileSync(path, 'utf8') : undefined) === content) return;
  stale.push(relative(ROOT, path));
  if (flags.check) return;
  mkdirSync(dirname(path), { recursive: true });
  if (content === undefined) rmSync(path);
  else writeFileSync(path, content);
}

function settleFolder(folder: string, files: Record<string, string>): void {
  for (const name of new Set([...globSync('*', { cwd: folder }), ...Object.keys(files)])) {
    settle(join(folder, name), files[name]);
  }
}

const crds = Object.fromEntries(KINDS.map((kind) => [`${kind.plural}.yaml`, toManifest([buildCrd(kind)])]));
const kustomization = {
  apiVersion: 'kustomize.config.k8s.io/v1beta1',
  kind: 'Kustomization',
  resources: Object.keys(crds),
};
// Kustomize accepts this name, and `kubectl apply -f crds` passes over it.
settleFolder(join(ROOT, 'crds'), { ...crds, Kustomization: toManifest([kustomization]) });
settleFolder(join(CHART, 'crds'), crds);

const schema = valuesSchema();
const defaults: unknown = parse(readFileSync(join(CHART, 'values.yaml'), 'utf8'));
settle(join(CHART, 'values.schema.json'), `${JSON.stringify(schema, undefined, 2)}\n`);
settle(join(CHART, 'files/value-keys.yaml'), keysFile(schema));
settle(
  join(ROOT, 'docs/reference/api.md'),
  buildReference({ kinds: KINDS, program: createProgram(), values: { schema, defaults } }),
);
settle(join(ROOT, 'docs/reference/conditions.md'), buildConditionsPage());
settle(join(ROOT, 'docs/reference/metrics.md'), buildMetricsPage());

const security = join(ROOT, 'docs/operations/security.md');
settle(security, await withRights(readFileSync(security, 'utf8'), security));

// These render the chart, so they come after its CRDs and its schema.
const helm = await ensureTool('helm');
settle(join(ROOT, 'config/base/operator.yaml'), baseManifest(helm));
settle(join(ROOT, 'config/stack/stack.yaml'), stackManifest(helm, 'stack.enabled=true'));
settle(join(ROOT, 'config/standard/stack.yaml'), stackManifest(helm, 'stack.preset=standard'));

if (flags.check && stale.length > 0) {
  console.error(`These files are stale. Run "npm run generate".\n  ${stale.join('\n  ')}`);
  process.exitCode = 1;
}
