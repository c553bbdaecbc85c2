// The message prometheus.ReadRequest.
import { HttpError } from '../../../base/http-error.ts';
import { append, malformed, MessageReader } from './message-reader.ts';

/** In the order of the protocol's enum. */
const OPERATORS = ['=', '!=', '=~', '!~'] as const;

export interface Matcher {
  name: string;
  operator: (typeof OPERATORS)[number];
  value: string;
}

/** Both ends are included. */
export interface Range {
  startMs: number;
  endMs: number;
}

export interface Query extends Range {
  matchers: Matcher[];
}

const REQUEST = { queries: 1, acceptedResponseTypes: 2 };
const QUERY = { start: 1, end: 2, matchers: 3, hints: 4 };
const MATCHER = { type: 1, name: 2, value: 3 };
const HINTS = { start: 3, end: 4 };
const SAMPLES_RESPONSE = 0;

export function decodeReadRequest(bytes: Uint8Array): Query[] {
  const reader = new MessageReader(bytes);
  const queries: Query[] = [];
  const accepted: number[] = [];
  for (let field; (field = reader.next(reader.length));) {
    if (field === REQUEST.queries) append(queries, readQuery(reader));
    else if (field === REQUEST.acceptedResponseTypes) reader.integers(accepted);
  }
  if (accepted.length > 0 && !accepted.includes(SAMPLES_RESPONSE)) {
    throw new HttpError(400, 'The request must accept the response type SAMPLES. Chunks are not supported.');
  }
  return queries;
}

/** A query has the range of the whole expression, and its hints have the range that this selector needs. */
function readQuery(reader: MessageReader): Query {
  const query: Query = { startMs: 0, endMs: 0, matchers: [] };
  let hinted: Range | undefined;
  for (let field, end = reader.enter(); (field = reader.next(end));) {
    if (field === QUERY.start) query.startMs = reader.integer();
    else if (field === QUERY.end) query.endMs = reader.integer();
    else if (field === QUERY.matchers) append(query.matchers, readMatcher(reader));
    else if (field === QUERY.hints) hinted = readHints(reader);
  }
  if (!hinted?.endMs) return query;
  return {
    ...query,
    startMs: Math.max(query.startMs, hinted.startMs),
    endMs: Math.min(query.endMs, hinted.endMs),
  };
}

function readHints(reader: MessageReader): Range {
  const range = { startMs: 0, endMs: 0 };
  for (let field, end = reader.enter(); (field = reader.next(end));) {
    if (field === HINTS.start) range.startMs = reader.integer();
    else if (field === HINTS.end) range.endMs = reader.integer();
  }
  return range;
}

function readMatcher(reader: MessageReader): Matcher {
  let type = 0;
  let name: string | undefined = '';
  let value: string | undefined = '';
  for (let field, end = reader.enter(); (field = reader.next(end));) {
    if (field === MATCHER.type) type = reader.integer();
    else if (field === MATCHER.name) name = reader.text();
    else if (field === MATCHER.value) value = reader.text();
  }
  const operator = OPERATORS[type];
  if (!operator) throw malformed(`a matcher has the unknown type ${type}`);
  if (name === undefined || value === undefined) throw malformed('a matcher is not UTF-8');
  return { name, operator, value };
}
