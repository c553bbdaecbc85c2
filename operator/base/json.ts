/** Far beyond any Kubernetes object, whose managed fields nest a few dozen deep. */
const DEEPEST = 200;
/** Below this no shape costs memory that matters, so ordinary bodies are read only once. */
const CHECKED_FROM_LENGTH = 32 * 1024;
/** A long text may hold more objects and arrays, while they are no denser than in real data. */
const CONTAINERS = { most: 200_000, charactersEach: 12 };

/** `JSON.parse`, but it first refuses what would explode: a megabyte of brackets parses into a hundred. */
export function parseShallowJson(text: string): unknown {
  if (text.length >= CHECKED_FROM_LENGTH) {
    const { depth, containers } = shapeOf(text);
    const most = Math.max(CONTAINERS.most, Math.floor(text.length / CONTAINERS.charactersEach));
    if (depth > DEEPEST) throw new SyntaxError(`JSON may nest at most ${DEEPEST} levels deep`);
    if (containers > most)
      throw new SyntaxError(`JSON of this size may hold at most ${most} objects and arrays`);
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
  for (let at = 0; at < text.length && depth <= DEEPEST; at++) {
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
  return { depth, containers, values: depth > DEEPEST ? Infinity : containers + commas };
}
