// V8 keeps all loaded source in memory, in every replica. These plugins leave out what nothing uses.
import type { Plugin } from 'esbuild';

/**
 * An `import` of a module of Node's reads every export, even the lazy ones, and for `node:http` that
 * loads Node's own copy of undici. Read as CommonJS, a module loads only what is used.
 */
const lazyBuiltins: Plugin = {
  name: 'lazy-builtins',
  setup(build) {
    build.onResolve({ filter: /^node:/ }, ({ kind, path }) =>
      kind === 'import-statement' ? { path, namespace: 'builtin' } : undefined,
    );
    build.onLoad({ filter: /./, namespace: 'builtin' }, ({ path }) => ({
      contents: `module.exports = process.getBuiltinModule('${path}');`,
    }));
  },
};

/** zod's messages in some fifty languages. It imports English by another path. */
const zodInEnglish: Plugin = {
  name: 'zod-in-english',
  setup(build) {
    build.onLoad({ filter: /zod[/\\]v4[/\\]locales[/\\]index\.js$/ }, () => ({ contents: 'export {};' }));
  },
};

export const slimBundle = [lazyBuiltins, zodInEnglish];
