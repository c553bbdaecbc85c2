import { stringify } from 'yaml';
import * as z from 'zod';
import { messageOf, UsageError } from '../../base/errors.ts';
import { readFlags } from '../../base/flags.ts';
import { classesOfManifests } from '../../controllers/classes/manifests.ts';
import { namespaceName } from '../../crd/fields.ts';
import { placeholderClasses } from '../../injection/placeholder-classes.ts';
import { sidecarSettings } from '../../injection/settings.ts';
import { readClassDirectory } from '../../telegraf/class-files.ts';
import type { ClassLookup } from '../../telegraf/class.ts';
import { readDocuments, type Document } from './documents.ts';
import { preview } from './preview.ts';
import { templateOf } from './templates.ts';

const PLACEHOLDER_CLASS =
  '# This output is a placeholder for the class.\n[[outputs.file]]\n  files = ["stdout"]\n';
const PLACEHOLDER_NOTE =
  'no class was given, so a placeholder is used; pass --telegraf-classes-directory, or class resources with -f';

const renderFlags = z.object({
  filename: z.array(z.string()),
  output: z.enum(['yaml', 'json']),
  namespace: namespaceName,
  strict: z.boolean().default(false),
  openshift: z.boolean().default(false),
  telegrafClassesDirectory: z.string().optional(),
});

type RenderFlags = z.infer<typeof renderFlags>;

export async function runRender(rawFlags: Readonly<Record<string, unknown>>): Promise<void> {
  const flags = readFlags(renderFlags, rawFlags);
  const settings = sidecarSettings(rawFlags, flags.openshift);
  const documents = (await Promise.all([...new Set(flags.filename)].map(readDocuments))).flat();
  const templates = documents.flatMap((document) => templateOf(document, flags.namespace) ?? []);
  const given = await loadClasses(documents, flags);
  const classes = given?.lookup ?? placeholderClasses(PLACEHOLDER_CLASS);
  const previews = templates.map((template) => preview(template, { settings, classes, additions: () => [] }));

  const objects = previews.flatMap((each) => each.objects);
  const notes = [
    ...(!given && objects.length > 0 ? [PLACEHOLDER_NOTE] : []),
    ...previews.flatMap(({ note }) => note ?? []),
  ];
  const warnings = [...(given?.problems ?? []), ...previews.flatMap((each) => each.warnings)];
  if (templates.length === 0) warnings.push('the input has no pod, and nothing with a pod template');

  for (const note of notes) console.error(`note: ${note}`);
  for (const warning of warnings) console.error(`warning: ${warning}`);
  process.stdout.write(format(objects, flags.output));
  if (flags.strict && warnings.length > 0) process.exitCode = 1;
}

/** Resources win over files, as in a cluster. Undefined if the user gave neither. */
async function loadClasses(
  documents: readonly Document[],
  { telegrafClassesDirectory: directory, namespace }: RenderFlags,
): Promise<{ lookup: ClassLookup; problems: string[] } | undefined> {
  const hasResources = documents.some(
    ({ kind }) => kind === 'TelegrafClass' || kind === 'ClusterTelegrafClass',
  );
  if (directory === undefined) return hasResources ? classesOfManifests(documents, namespace) : undefined;
  const resources = classesOfManifests(documents, namespace);
  const files = await readClassDirectory(directory).catch((error: unknown) => {
    throw new UsageError(`--telegraf-classes-directory cannot be read: ${messageOf(error)}`);
  });
  const broken = [...files].flatMap(([name, found]) =>
    'problem' in found ? `class file ${name}: ${found.problem}` : [],
  );
  return {
    lookup: {
      find: (inNamespace, name) => resources.lookup.find(inNamespace, name) ?? files.get(name),
      names: (inNamespace) => [...new Set([...resources.lookup.names(inNamespace), ...files.keys()])],
    },
    problems: [...resources.problems, ...broken],
  };
}

function format(items: readonly object[], output: RenderFlags['output']): string {
  if (output === 'json')
    return `${JSON.stringify({ apiVersion: 'v1', kind: 'List', items }, undefined, 2)}\n`;
  // Version 1.1 quotes words such as `on`, which Kubernetes would read as booleans.
  const options = { version: '1.1', lineWidth: 0, aliasDuplicateObjects: false } as const;
  return items.map((item) => `---\n${stringify(item, options)}`).join('');
}
