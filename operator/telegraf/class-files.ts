// Reads classes from files: a mounted Secret or ConfigMap with one key for each class. This is the format of
// influxdata/telegraf-operator and jmickey/telegraf-sidecar-operator.
import { readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { digest } from '../base/digest.ts';
import { messageOf } from '../base/errors.ts';
import type { ClassProblem, TelegrafClass } from './class.ts';
import { decodeText, ENCODING_PROBLEM } from './decode-text.ts';
import { describeTomlProblem, headerOf, MAX_TOML_BYTES, normalizeToml, type Section } from './toml/index.ts';
import { parseOrRewrite } from './toml/standard.ts';

/**
 * Larger classes lose their comments, because every pod gets a copy. Such a class is mostly the help text
 * that `telegraf config` prints.
 */
const MAX_WITH_COMMENTS = 512 * 1024;

export function classFromFile(name: string, text: string): TelegrafClass | ClassProblem {
  const parsed = parseOrRewrite(text);
  if ('message' in parsed) return { problem: describeTomlProblem(parsed) };
  const isLarge = Buffer.byteLength(text) > MAX_WITH_COMMENTS;
  // A file without tables is an empty class, unless it has unknown top-level names to warn about.
  const isBlank = parsed.sections.length === 0 && !('dropped' in parsed);
  const config = isLarge || isBlank ? parsed.sections.map(withoutComments).join('') : normalizeToml(text);
  const definition = { config };
  return { id: `file/${name}`, name, definition, revision: digest(definition), secrets: {} };
}

function withoutComments(section: Section): string {
  return `${headerOf(section)}\n${section.entries.map(({ source }) => `  ${source}\n`).join('')}`;
}

/** With an empty class, each pod must define its own outputs. */
export function isEmptyClass({ definition }: TelegrafClass): boolean {
  return definition.config === '';
}

/** The class or problem of each file, by name. Rejects only if the directory cannot be listed. */
export async function readClassDirectory(path: string): Promise<Map<string, TelegrafClass | ClassProblem>> {
  const classes = new Map<string, TelegrafClass | ClassProblem>();
  // Names with a leading dot are the kubelet's own directories, or editors' swap files.
  const names = (await readdir(path)).filter((name) => !name.startsWith('.')).sort();
  for (const name of names) {
    const found = await readClassFile(join(path, name), name);
    if (found) classes.set(name, found);
  }
  return classes;
}

async function readClassFile(path: string, name: string): Promise<TelegrafClass | ClassProblem | undefined> {
  try {
    const file = await stat(path);
    if (!file.isFile()) return undefined;
    if (file.size > MAX_TOML_BYTES) return { problem: 'the file is over 1 MiB; shorten it' };
    const text = decodeText(await readFile(path));
    return text === undefined ? { problem: ENCODING_PROBLEM } : classFromFile(name, text);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    // While the kubelet removes a key, its symlink is briefly dangling.
    if (code === 'ENOENT') return undefined;
    return { problem: `the file cannot be read: ${messageOf(error)}` };
  }
}
