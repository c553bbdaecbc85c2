// The page's client of the fleet API.
import type { AgentDetail, AgentPage, ErrorReply, Summary, WorkloadPage } from '../fleet-api.ts';
import type { EventList, LogCounts, LogPage, NameList, SeriesList } from '../reading-api.ts';

const MAX_PAGE_SIZE = 1000;

type Query = Record<string, string>;

interface Pages {
  agents: AgentPage;
  workloads: WorkloadPage;
}

interface NamespaceReplies {
  logs: LogPage;
  'logs/counts': LogCounts;
  'logs/workloads': NameList;
  events: EventList;
  metrics: NameList;
  'metrics/series': SeriesList;
}

/** Reads the rows of one namespace. */
export type Reader = <Path extends keyof NamespaceReplies>(
  path: Path,
  query?: Query,
) => Promise<NamespaceReplies[Path]>;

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

async function call(path: string, query: Query = {}, signal?: AbortSignal): Promise<Response> {
  const response = await fetch(`api/v1/${path}?${new URLSearchParams(query).toString()}`, {
    headers: { authorization: `Bearer ${encodeURI(sessionStorage.getItem('token') ?? '')}` },
    signal,
  });
  if (response.ok) return response;
  const reply = (await response.json().catch(() => ({}))) as Partial<ErrorReply>;
  const message = reply.error ?? `The receiver answered ${response.status}.`;
  throw response.status === 401 ? new Unauthorized(message) : new Error(message);
}

/** The receiver has validated its reply against the schema that the type comes from. */
async function read<Reply>(path: string, query?: Query, signal?: AbortSignal): Promise<Reply> {
  return (await (await call(path, query, signal)).json()) as Reply;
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

/** Every request has the parameters `common`, unless it overrides them. */
export function readerOf(namespace: string, common: Query, signal: AbortSignal): Reader {
  return (path, query) =>
    read(`namespaces/${encodeURIComponent(namespace)}/${path}`, { ...common, ...query }, signal);
}

export function describeError(error: unknown): string {
  // This is how `fetch` reports a network error.
  if (error instanceof TypeError) return 'The receiver does not answer. What you see may be out of date.';
  return error instanceof Error ? error.message : '';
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
