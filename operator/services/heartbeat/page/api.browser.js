const LARGEST_PAGE = 1000;

export class Unauthorized extends Error {}

/** The token lasts as long as the tab, and is sent to the receiver alone. */
export function signIn(token) {
  sessionStorage.setItem('token', token.trim());
}

async function call(path, query = {}) {
  const response = await fetch(`api/v1/${path}?${new URLSearchParams(query)}`, {
    headers: { authorization: `Bearer ${encodeURI(sessionStorage.getItem('token') ?? '')}` },
  });
  if (response.ok || response.status === 404) return response;
  const { error = `The receiver answered ${response.status}.` } = await response.json().catch(() => ({}));
  throw response.status === 401 ? new Unauthorized(error) : new Error(error);
}

/** Undefined for what does not exist. */
export async function read(path, query) {
  const response = await call(path, query);
  return response.ok ? response.json() : undefined;
}

/** The first `count` items of a list, and how many it has in all. */
export async function readList(path, query, count) {
  const items = [];
  let page = { next: '' };
  while (page.next !== undefined && items.length < count) {
    page = await read(path, {
      ...query,
      cursor: page.next,
      limit: Math.min(count - items.length, LARGEST_PAGE),
    });
    items.push(...page.items);
  }
  return { items, total: page.total };
}

/** Calls back whenever something has changed, until the stream ends. `EventSource` cannot send a token. */
export async function followChanges(onChange) {
  const reader = (await call('events')).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    if (chunk.value.includes('data:')) onChange();
  }
}
