// Reads manifests as kubectl does.
import { createReadStream } from 'node:fs';
import { parseAllDocuments, type Tags } from 'yaml';
import { messageOf, UsageError } from '../../base/errors.ts';
import { parseShallowJson } from '../../base/json.ts';
import { decodeText, ENCODING_PROBLEM } from '../../telegraf/decode-text.ts';

const MAX_INPUT_MIB = 32;

export type Document = Record<string, unknown>;

/** The objects in a file, or in standard input for `-`. A List is replaced by its items. */
export async function readDocuments(path: string): Promise<Document[]> {
  const name = path === '-' ? 'standard input' : path;
  try {
    const text = decodeText(await readBounded(path));
    if (text === undefined) throw new TypeError(ENCODING_PROBLEM);
    return parseDocuments(text);
  } catch (error) {
    const isDirectory = (error as NodeJS.ErrnoException).code === 'EISDIR';
    throw new UsageError(
      `${name}: ${isDirectory ? 'is a directory; give -f once for each file' : messageOf(error)}`,
    );
  }
}

async function readBounded(path: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of (path === '-'
    ? process.stdin
    : createReadStream(path)) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_INPUT_MIB * 2 ** 20) throw new RangeError(`is over ${MAX_INPUT_MIB} MiB; split it`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export function parseDocuments(text: string): Document[] {
  return (parseJson(text) ?? parseYaml(text)).flatMap((document) =>
    document === null ? [] : objectsIn(withoutNulls(document)),
  );
}

/** Also several objects one after another, as `jq` prints them. Undefined if the text may be YAML. */
function parseJson(text: string): unknown[] | undefined {
  if (!/^\s*[{[]/.test(text)) return undefined;
  try {
    return text.split(/(?<=\})\s*\n(?=\{)/).map(parseShallowJson);
  } catch {
    return undefined;
  }
}

/** Kubernetes reads YAML 1.1, where `yes` is true and `0644` is octal, but keeps times and dates as text. */
function withoutTimes(tags: Tags): Tags {
  return tags.filter(
    (tag) => typeof tag === 'string' || (tag.format !== 'TIME' && !tag.tag.endsWith('timestamp')),
  );
}

function parseYaml(text: string): unknown[] {
  const options = { version: '1.1', customTags: withoutTimes, logLevel: 'error' } as const;
  return parseAllDocuments(text.replace(/\r\n?/g, '\n'), options).map((document): unknown => {
    const [error] = document.errors;
    // The rest of the message quotes the file, which may hold a credential.
    if (error) throw new SyntaxError(error.message.replace(/:?\n.*/s, ''));
    return document.toJS() as unknown;
  });
}

/** To Kubernetes a null field is absent, and a null annotation or label is empty. */
function withoutNulls(value: unknown): unknown {
  const emptied = (map: unknown): unknown =>
    isObject(map) ? Object.fromEntries(Object.entries(map).map(([key, text]) => [key, text ?? ''])) : map;
  const json = JSON.stringify(value, (key, each: unknown) =>
    key === 'annotations' || key === 'labels' ? (emptied(each) ?? undefined) : (each ?? undefined),
  );
  return parseShallowJson(json);
}

export function isObject(value: unknown): value is Document {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The items of a `PodList` do not repeat their kind. */
function objectsIn(document: unknown, itemKind = ''): Document[] {
  if (Array.isArray(document)) return document.flatMap((item) => objectsIn(item, itemKind));
  const kind = isObject(document) && (document.kind ?? itemKind);
  if (!isObject(document) || typeof kind !== 'string' || kind === '') {
    throw new TypeError('holds something that is not a Kubernetes object; each document needs a kind');
  }
  if (!kind.endsWith('List') || 'spec' in document) return [{ ...document, kind }];
  return objectsIn(document.items ?? [], kind.slice(0, -'List'.length));
}
