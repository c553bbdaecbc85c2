import type { Plugin } from 'esbuild';
import { STARLARK_FILES } from '../operator/telegraf/starlark/files.ts';

/** Embeds the `.star` files in the bundle, by replacing the module that reads them from disk. */
export const inlineStarlark: Plugin = {
  name: 'inline-starlark',
  setup(build) {
    build.onLoad({ filter: /telegraf[/\\]starlark[/\\]files\.ts$/ }, () => ({
      contents: `export const STARLARK_FILES = ${JSON.stringify(STARLARK_FILES)};`,
    }));
  },
};
