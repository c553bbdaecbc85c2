// Bundles the program into dist/, or into the directory that the first argument names.
import { chmod, rm, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { inlineStarlark } from './inline-starlark.ts';

const ROOT = join(import.meta.dirname, '..');
const PAGE = join(ROOT, 'operator/services/heartbeat/page');

/** Writes the fleet page's static files, which the receiver serves. */
export async function buildPage(outdir: string): Promise<void> {
  await build({
    entryPoints: ['index.html', 'main.ts', 'style.css', 'workload.css'].map((file) => join(PAGE, file)),
    outdir,
    bundle: true,
    format: 'esm',
    target: 'es2022',
    loader: { '.html': 'copy' },
    logLevel: 'warning',
  });
}

/** Returns the path of the entry point. The directory needs no node_modules. */
export async function buildBundle(outdir = join(ROOT, 'dist')): Promise<string> {
  await rm(join(outdir, 'chunks'), { recursive: true, force: true });
  await build({
    absWorkingDir: ROOT,
    entryPoints: { 'telegraf-arc': 'operator/main.ts' },
    outdir,
    bundle: true,
    platform: 'node',
    target: 'node24',
    format: 'esm',
    // V8 keeps all loaded source in memory, so what a command does not use stays in a file of its own.
    splitting: true,
    chunkNames: 'chunks/[name]-[hash]',
    // Names are kept, for stack traces that can be read.
    minifyWhitespace: true,
    minifySyntax: true,
    legalComments: 'external',
    plugins: [inlineStarlark],
    // Bundled CommonJS libraries still require Node's own modules.
    banner: {
      js: "import { createRequire as createBundleRequire } from 'node:module'; const require = createBundleRequire(import.meta.url);",
    },
    logLevel: 'warning',
  });
  await buildPage(join(outdir, 'page'));
  await writeFile(join(outdir, 'package.json'), '{ "type": "module" }\n');
  const entry = join(outdir, 'telegraf-arc.js');
  await chmod(entry, 0o755);
  return entry;
}

if (process.argv[1] === import.meta.filename) await buildBundle(process.argv[2] && resolve(process.argv[2]));
