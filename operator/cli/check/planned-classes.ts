// The classes that the operator would have once it is installed.
import { messageOf, UsageError } from '../../base/errors.ts';
import { classesOfManifests } from '../../controllers/classes/manifests.ts';
import { clusterTelegrafClass, telegrafClass } from '../../controllers/classes/schema.ts';
import { nameOf, secretValue } from '../../kube/objects.ts';
import { namespaces, secrets } from '../../kube/types.ts';
import { classFromFile, readClassDirectory } from '../../telegraf/class-files.ts';
import type { ClassLookup, ClassProblem, TelegrafClass } from '../../telegraf/class.ts';
import type { Inspection } from './inspection.ts';

type ClassFiles = Map<string, TelegrafClass | ClassProblem>;

/** Resources win over files, as in the operator. Undefined if there are neither. */
export async function loadPlannedClasses(inspection: Inspection): Promise<ClassLookup | undefined> {
  const files = new Map([...(await readSecret(inspection)), ...(await readDirectory(inspection))]);
  const resources = [
    ...(await inspection.list(clusterTelegrafClass)),
    ...(await inspection.list(telegrafClass, inspection.flags.namespace)),
  ];
  if (files.size + resources.length === 0) return undefined;
  const labelled = resources.length > 0 ? await inspection.list(namespaces) : [];
  const { lookup } = classesOfManifests(
    [...resources, ...labelled.map((each) => ({ ...each, apiVersion: 'v1' }))],
    '',
  );
  return {
    find: (namespace, name) => lookup.find(namespace, name) ?? files.get(name),
    names: (namespace) => [...new Set([...lookup.names(namespace), ...files.keys()])],
  };
}

async function readSecret({ client, flags: { classesSecret } }: Inspection): Promise<ClassFiles> {
  if (classesSecret === undefined) return new Map();
  const secret = await client.get(secrets, nameOf(classesSecret));
  if (!secret) throw new UsageError(`--classes-secret: there is no Secret ${classesSecret}`);
  return new Map(
    Object.keys(secret.data ?? {}).map((name) => [
      name,
      classFromFile(name, secretValue(secret, name) ?? ''),
    ]),
  );
}

async function readDirectory({
  flags: { telegrafClassesDirectory: directory },
}: Inspection): Promise<ClassFiles> {
  if (directory === undefined) return new Map();
  return readClassDirectory(directory).catch((error: unknown) => {
    throw new UsageError(`--telegraf-classes-directory cannot be read: ${messageOf(error)}`);
  });
}
