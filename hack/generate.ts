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
import { withRbacTables } from './generate/rbac.ts';
import { buildReference } from './generate/reference.ts';
import { keysFile } from './generate/value-keys.ts';
import { valuesSchema } from './generate/values.ts';
import { CHART, ROOT } from './paths.ts';
import { ensureTool } from './tools/index.ts';

const { values: flags } = parseArgs({ options: { check: { type: 'boolean' } } });
const stale: string[] = [];

/** Writes `content` to the file if it differs, or removes the file if `content` is undefined. */
function syncFile(path: string, content: string | undefined): void {
  if ((existsSync(path) ? readFileSync(path, 'utf8') : undefined) === content) return;
  stale.push(relative(ROOT, path));
  if (flags.check) return;
  mkdirSync(dirname(path), { recursive: true });
  if (content === undefined) rmSync(path);
  else writeFileSync(path, content);
}

function syncDirectory(directory: string, files: Record<string, string>): void {
  for (const name of new Set([...globSync('*', { cwd: directory }), ...Object.keys(files)])) {
    syncFile(join(directory, name), files[name]);
  }
}

const crds = Object.fromEntries(KINDS.map((kind) => [`${kind.plural}.yaml`, toManifest([buildCrd(kind)])]));
const kustomization = {
  apiVersion: 'kustomize.config.k8s.io/v1beta1',
  kind: 'Kustomization',
  resources: Object.keys(crds),
};
// Kustomize accepts this name, and `kubectl apply -f crds` ignores it.
syncDirectory(join(ROOT, 'crds'), { ...crds, Kustomization: toManifest([kustomization]) });
syncDirectory(join(CHART, 'crds'), crds);

const schema = valuesSchema();
const defaults: unknown = parse(readFileSync(join(CHART, 'values.yaml'), 'utf8'));
syncFile(join(CHART, 'values.schema.json'), `${JSON.stringify(schema, undefined, 2)}\n`);
syncFile(join(CHART, 'files/value-keys.yaml'), keysFile(schema));
syncFile(
  join(ROOT, 'docs/reference/api.md'),
  buildReference({ kinds: KINDS, program: createProgram(), values: { schema, defaults } }),
);
syncFile(join(ROOT, 'docs/reference/conditions.md'), buildConditionsPage());
syncFile(join(ROOT, 'docs/reference/metrics.md'), buildMetricsPage());

const security = join(ROOT, 'docs/operations/security.md');
syncFile(security, await withRbacTables(readFileSync(security, 'utf8'), security));

// These render the chart, so they come after its CRDs and its schema.
const helm = await ensureTool('helm');
syncFile(join(ROOT, 'config/base/operator.yaml'), baseManifest(helm));
syncFile(join(ROOT, 'config/stack/stack.yaml'), stackManifest(helm, 'stack.enabled=true'));
syncFile(join(ROOT, 'config/standard/stack.yaml'), stackManifest(helm, 'stack.preset=standard'));

if (flags.check && stale.length > 0) {
  console.error(`These files are stale. Run "npm run generate".\n  ${stale.join('\n  ')}`);
  process.exitCode = 1;
}
