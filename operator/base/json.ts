/** Far beyond any Kubernetes object, whose managed fields nest a few dozen deep. */
const MAX_DEPTH = 200;
/** A shorter text cannot use much memory whatever its shape, so ordinary bodies are not scanned. */
const CHECKED_FROM_LENGTH = 32 * 1024;
/** The limit on objects and arrays. It grows with the length of the text, up to the density of real data. */
const CONTAINERS = { max: 200_000, charactersEach: 12 };

/** `JSON.parse`, but it first rejects JSON that would exhaust memory: 1 MiB of brackets parses into 100 MiB. */
export function parseShallowJson(text: string): unknown {
  if (text.length >= CHECKED_FROM_LENGTH) {
    const { depth, containers } = shapeOf(text);
    const max = Math.max(CONTAINERS.max, Math.floor(text.length / CONTAINERS.charactersEach));
    if (depth > MAX_DEPTH) throw new SyntaxError(`JSON may nest at most ${MAX_DEPTH} levels deep`);
    if (containers > max)
      throw new SyntaxError(`JSON of this size may hold at most ${max} objects and arrays`);
  }
  return JSON.parse(text);
}

interface Shape {
  depth: number;
  /** Objects and arrays. */
  containers: number;
  /** Their items and fields. Infinite where the text nests too deep to be counted. */
  values: number;
}

/** How much a JSON text holds, without parsing it. It stops at the first depth that is too great. */
export function shapeOf(text: string): Shape {
  let depth = 0;
  let containers = 0;
  let commas = 0;
  let inString = false;
  for (let at = 0; at < text.length && depth <= MAX_DEPTH; at++) {
    const character = text.charAt(at);
    if (character === '\\') at++;
    else if (character === '"') inString = !inString;
    else if (inString) continue;
    else if (character === ',') commas++;
    else if (character === ']' || character === '}') depth--;
    else if (character === '[' || character === '{') {
      depth++;
      containers++;
    }
  }
  return { depth, containers, values: depth > MAX_DEPTH ? Infinity : containers + commas };
}

/** Undefined if the text is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
