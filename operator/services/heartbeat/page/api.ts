// The page's client of the fleet API.
import type { AgentDetail, AgentPage, ErrorReply, Summary, WorkloadPage } from '../fleet-api.ts';

const MAX_PAGE_SIZE = 1000;

type Query = Record<string, string>;

interface Pages {
  agents: AgentPage;
  workloads: WorkloadPage;
}

/** The first items of a list, and how many it has in all. */
export interface List<Item> {
  items: Item[];
  total: number;
}

export class Unauthorized extends Error {}

/** The token is kept until the tab is closed, and is sent only to the receiver. */
export function signIn(token: string): void {
  sessionStorage.setItem('token', token.trim());
}

async function call(path: string, query: Query = {}): Promise<Response> {
  const response = await fetch(`api/v1/${path}?${new URLSearchParams(query).toString()}`, {
    headers: { authorization: `Bearer ${encodeURI(sessionStorage.getItem('token') ?? '')}` },
  });
  if (response.ok) return response;
  const reply = (await response.json().catch(() => ({}))) as Partial<ErrorReply>;
  const message = reply.error ?? `The receiver answered ${response.status}.`;
  throw response.status === 401 ? new Unauthorized(message) : new Error(message);
}

/** The receiver has validated its reply against the schema that the type comes from. */
async function read<Reply>(path: string, query?: Query): Promise<Reply> {
  return (await (await call(path, query)).json()) as Reply;
}

export function readSummary(query: Query): Promise<Summary> {
  return read('summary', query);
}

/** `key` is `namespace/name`. Undefined if the agent does not exist or cannot be read. */
export function readAgent(key: string): Promise<AgentDetail | undefined> {
  const path = key.split('/', 2).map(encodeURIComponent).join('/');
  return read<AgentDetail>(`agents/${path}`).catch(() => undefined);
}

export async function readList<Path extends keyof Pages>(
  path: Path,
  query: Query,
  count: number,
): Promise<List<Pages[Path]['items'][number]>> {
  const list: List<Pages[Path]['items'][number]> = { items: [], total: 0 };
  let cursor: string | undefined = '';
  while (cursor !== undefined && list.items.length < count) {
    const limit = String(Math.min(count - list.items.length, MAX_PAGE_SIZE));
    const page: Pages[Path] = await read(path, { ...query, cursor, limit });
    list.items.push(...page.items);
    list.total = page.total;
    cursor = page.next;
  }
  return list;
}

/** Calls back on every change, until the stream ends. It uses `fetch` because `EventSource` cannot send a token. */
export async function followChanges(onChange: () => void): Promise<void> {
  const { body } = await call('events');
  if (!body) return;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    if (chunk.value.includes('data:')) onChange();
  }
}
