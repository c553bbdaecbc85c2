// Finds conflicts between sources that are each valid, but together would make Telegraf exit.
import type { TelegrafClass } from './class.ts';
import { isKnownOlder } from './image.ts';
import { SECRET_STORE } from './names.ts';
import type { Source } from './source.ts';
import { optionOf, type Section } from './toml/index.ts';

interface CombinedConfig {
  sources: readonly Source[];
  sections: readonly Section[];
  classes: readonly TelegrafClass[];
  secrets: Readonly<Record<string, string>>;
  usesStore: boolean;
  image: string;
}

/** The cause and the fix, or undefined. */
export function findConflict(config: CombinedConfig): string | undefined {
  return (
    missingOutput(config) ?? classConflict(config.classes) ?? duplicateStore(config) ?? missingSecret(config)
  );
}

function missingOutput({ sections, classes }: CombinedConfig): string | undefined {
  const hasOutput =
    sections.some(({ path, entries }) => path[0] === 'outputs' && path.length + entries.length > 1) ||
    classes.some(({ definition }) => definition.arc ?? definition.prometheus);
  if (hasOutput) return undefined;
  const names = classes.map(({ name }) => ` "${name}"`).join(' or');
  return `Telegraf would have no output; add one to the ${names ? `class${names}` : 'config'}`;
}

function classConflict(classes: readonly TelegrafClass[]): string | undefined {
  for (const [index, one] of classes.entries()) {
    for (const other of classes.slice(index + 1)) {
      const shared = sharedBy(one, other);
      if (shared) return `the classes "${one.name}" and "${other.name}" both ${shared}; use only one of them`;
    }
  }
  return undefined;
}

function sharedBy(one: TelegrafClass, other: TelegrafClass): string | undefined {
  if (one.definition.arc && other.definition.arc) return 'write to Arc';
  const port = one.definition.prometheus?.port;
  if (port && port === other.definition.prometheus?.port) return `listen on port ${port}`;
  const differs = (name: string): boolean =>
    Object.hasOwn(other.secrets, name) && other.secrets[name] !== one.secrets[name];
  const secret = Object.keys(one.secrets).find(differs);
  return secret && `have a secret named ${secret}`;
}

function duplicateStore({ sections, usesStore }: CombinedConfig): string | undefined {
  const ids = new Set(usesStore ? [SECRET_STORE] : []);
  for (const section of sections) {
    const isStore = section.path[0] === 'secretstores' && section.path.length === 2;
    const id = isStore ? optionOf(section, 'id')?.text : undefined;
    if (id === undefined) continue;
    if (ids.has(id))
      return `two secret stores have the id ${JSON.stringify(id.slice(0, 60))}; rename or remove one`;
    ids.add(id);
  }
  return undefined;
}

function missingSecret({ sources, secrets, usesStore, image }: CombinedConfig): string | undefined {
  for (const { origin, secretNames } of sources) {
    const missing = secretNames.find((name) => !Object.hasOwn(secrets, name));
    if (missing) return `${origin} reads @{${SECRET_STORE}:${missing}}; add that secret to the class`;
  }
  return usesStore && isKnownOlder(image, '1.27')
    ? `${image} cannot read secrets; use Telegraf 1.27 or later`
    : undefined;
}
