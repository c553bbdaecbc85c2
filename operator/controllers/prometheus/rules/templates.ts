/**
 * One token of an action in a Go template: a string, a comment, the closing braces, a word, or any character.
 * What is never closed takes the rest of the text, which keeps the scan linear. promtool rejects such a text.
 */
const TOKEN = /"(?:\\.|[^"\\])*"?|'(?:\\.|[^'\\])*'?|`[^`]*`?|\/\*.*?(?:\*\/|$)|\}\}|[.$]?\w+|./sy;

/** Whether a label's or an annotation's template calls `query`, which runs any PromQL. */
export function callsQuery(template: string): boolean {
  let position = template.indexOf('{{');
  while (position >= 0 && position < template.length) {
    TOKEN.lastIndex = position;
    const [token] = TOKEN.exec(template) ?? [];
    if (token === 'query') return true;
    position = token === '}}' ? template.indexOf('{{', TOKEN.lastIndex) : TOKEN.lastIndex;
  }
  return false;
}
