// Reads and merges kubeconfig files.
import { readFile } from 'node:fs/promises';
import { dirname, resolve, sep } from 'node:path';
import { parseAllDocuments, type Document, type Tags } from 'yaml';
import * as z from 'zod';
import { kubeconfigFile, type Cluster, type Context, type User } from './schema.ts';

export interface Kubeconfig {
  currentContext: string | undefined;
  clusters: Map<string, Cluster>;
  users: Map<string, User>;
  contexts: Map<string, Context>;
}

/** The first file that sets a name, or the current context, wins. Entries are never combined. */
export async function readKubeconfigs(files: readonly string[]): Promise<Kubeconfig> {
  const configs = await Promise.all(
    files.map((file) =>
      readKubeconfig(resolve(file)).catch((cause: unknown) => {
        throw new Error(file, { cause });
      }),
    ),
  );
  const lastFirst = configs.toReversed();
  return {
    currentContext: configs.find(({ currentContext }) => currentContext)?.currentContext,
    clusters: new Map(lastFirst.flatMap(({ clusters }) => [...clusters])),
    users: new Map(lastFirst.flatMap(({ users }) => [...users])),
    contexts: new Map(lastFirst.flatMap(({ contexts }) => [...contexts])),
  };
}

/** Go's YAML is version 1.1 without its dates and times. It reads the first document, and UTF-16 too. */
export async function readDocument(file: string): Promise<Document | undefined> {
  const bytes = await readFile(file);
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  const customTags = (tags: Tags): Tags =>
    tags.filter(
      (tag) => typeof tag === 'string' || !(tag.tag.endsWith('timestamp') || tag.format === 'TIME'),
    );
  const text = new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
  const [document] = parseAllDocuments(text, { version: '1.1', uniqueKeys: false, customTags });
  const [error] = document?.errors ?? [];
  // The parser's own message quotes the file, which holds credentials.
  if (error) throw new Error(`line ${error.linePos?.[0].line ?? 1} is not valid YAML (${error.code})`);
  return document;
}

async function readKubeconfig(file: string): Promise<Kubeconfig> {
  const { data, error } = kubeconfigFile.safeParse((await readDocument(file))?.toJS() ?? {});
  if (error) {
    const problems = error.issues.map(
      ({ path, message }) => `${z.core.toDotPath(path) || 'top'}: ${message}`,
    );
    throw new Error(problems.join('; '));
  }
  const absolute = (path: string | undefined): string | undefined => path && resolve(dirname(file), path);
  return {
    currentContext: data['current-context'],
    contexts: byName('context', data.contexts, ({ context = {} }) => context),
    clusters: byName('cluster', data.clusters, ({ cluster = {} }) => ({
      ...cluster,
      'certificate-authority': absolute(cluster['certificate-authority']),
    })),
    users: byName('user', data.users, ({ name = '', user = {} }) => ({
      ...user,
      'client-certificate': absolute(user['client-certificate']),
      'client-key': absolute(user['client-key']),
      tokenFile: absolute(user.tokenFile),
      // A bare command is looked up on PATH.
      exec: user.exec?.command?.includes(sep)
        ? { ...user.exec, command: absolute(user.exec.command) }
        : user.exec,
      origin: { file, name },
    })),
  };
}

function byName<Entry extends { name?: string }, Value>(
  noun: string,
  entries: readonly Entry[] | undefined,
  valueOf: (entry: Entry) => Value,
): Map<string, Value> {
  const values = new Map<string, Value>();
  for (const entry of entries ?? []) {
    const { name = '' } = entry;
    if (values.has(name)) throw new Error(`it has more than one ${noun} named "${name}": remove one`);
    values.set(name, valueOf(entry));
  }
  return values;
}
