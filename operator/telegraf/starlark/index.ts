import type { RawToml } from '../toml/index.ts';
import { STARLARK_FILES } from './files.ts';

/**
 * The `source` of a Starlark processor: these files, concatenated in order. Telegraf's `load()` reads only
 * its built-in modules, so each file's header lists the files and `constants` that it requires.
 */
export function starlarkSource(...names: (keyof typeof STARLARK_FILES)[]): RawToml {
  return { toml: `'''${names.map((name) => STARLARK_FILES[name]).join('')}'''` };
}
