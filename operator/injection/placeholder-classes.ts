import { digest } from '../base/digest.ts';
import type { ClassLookup } from '../telegraf/class.ts';

/** Returns this config for every class name, so that annotations can be checked without the real classes. */
export function placeholderClasses(config: string): ClassLookup {
  const definition = { config };
  return {
    find: (_namespace, name) => ({
      id: `file/${name}`,
      name,
      definition,
      revision: digest(definition),
      secrets: {},
    }),
    names: () => [],
  };
}
