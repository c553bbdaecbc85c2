// Classes as files, the way both peers take them: a mounted Secret or ConfigMap with one key for each.
import { readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { digest } from '../base/digest.ts';
import { messageOf } from '../base/errors.ts';
import type { ClassProblem, TelegrafClass } from './class.ts';
import { decodeText, ENCODING_PROBLEM } from './decode-text.ts';
import { describeTomlProblem, LARGEST_TOML_BYTES, normalizeToml, parseToml } from './toml/index.ts';

export function classFromFile(name: string, text: string): TelegrafClass | ClassProblem {
  const parsed = parseToml(text);
  if ('message' in parsed) return { problem: describeTomlProblem(parsed) };
  if (parsed.sections.length === 0) return { problem: 'the file has no table; add an output to it' };
  const definition = { config: normalizeToml(text) };
  return { id: `file/${name}`, name, definition, revision: digest(definition), secrets: {} };
}

/** Every file by its name. One bad file spoils no other. It rejects if the folder cannot be listed. */
export async function readClassDirectory(path: string): Promise<Map<string, TelegrafClass | ClassProblem>> {
  const classes = new Map<string, TelegrafClass | ClassProblem>();
  // The kubelet keeps its own folders under names with a leading dot, and editors their swap files.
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
    if (file.size > LARGEST_TOML_BYTES) {
      return { problem: `the file is over ${LARGEST_TOML_BYTES / 1024} KiB; shorten it` };
    }
    const text = decodeText(await readFile(path));
    return text === undefined ? { problem: ENCODING_PROBLEM } : classFromFile(name, text);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    // While the kubelet removes a key, its link leads nowhere for a moment.
    if (code === 'ENOENT') return undefined;
    return { problem: `the file cannot be read: ${messageOf(error)}` };
  }
}
