import { digest } from '../base/digest.ts';
import type { ClassLookup } from '../telegraf/class.ts';

/** Gives this config for every name, so that annotations can be checked where the real classes are unknown. */
export function standInClasses(config: string): ClassLookup {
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
