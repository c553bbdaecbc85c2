/** Far beyond any Kubernetes object, whose managed fields nest a few dozen deep. */
const DEEPEST = 200;
/** Below this no nesting costs memory that matters, so ordinary bodies are read only once. */
const CHECKED_FROM_LENGTH = 32 * 1024;

/** `JSON.parse`, but it refuses deep nesting first: a megabyte of brackets parses into a hundred. */
export function parseShallowJson(text: string): unknown {
  if (text.length >= CHECKED_FROM_LENGTH && nestsTooDeeply(text)) {
    throw new SyntaxError(`JSON may nest at most ${DEEPEST} levels deep`);
  }
  return JSON.parse(text);
}

function nestsTooDeeply(text: string): boolean {
  let depth = 0;
  let inString = false;
  for (let at = 0; at < text.length && depth <= DEEPEST; at++) {
    const character = text.charAt(at);
    if (character === '\\') at++;
    else if (character === '"') inString = !inString;
    else if (inString) continue;
    else if (character === '[' || character === '{') depth++;
    else if (character === ']' || character === '}') depth--;
  }
  return depth > DEEPEST;
}
