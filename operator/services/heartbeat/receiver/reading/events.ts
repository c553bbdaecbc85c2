// Reads the table `events`.
import * as z from 'zod';
import type { EventList, EventQuery } from '../../reading-api.ts';
import { objectPattern } from '../../workload-names.ts';
import { formatMicros, matchesAny, ofWorkloads, rowsOf, type RunQuery, type Scope } from './sql.ts';

const TEXT_COLUMNS = [
  'category',
  'type',
  'reason',
  'object_kind',
  'object_name',
  'container_name',
  'message',
];
const COLUMNS = {
  ...Object.fromEntries(TEXT_COLUMNS.map((name) => [name, 'VARCHAR'])),
  count: 'BIGINT',
  exit_code: 'BIGINT',
};
const OBJECT = "concat(object_kind, '/', object_name)";
/** With 1,000 events, the reply of Arc stays under its limit. */
const MAX_MESSAGE = 1024;

const eventRow = z.object({
  micros: z.number(),
  category: z.string().catch(''),
  type: z.string().catch(''),
  reason: z.string().catch(''),
  object: z.string(),
  container: z.string().catch(''),
  message: z.string().catch(''),
  count: z.number().catch(1),
  exitCode: z.number().optional().catch(undefined),
});

export async function readEvents(
  run: RunQuery,
  scope: Scope,
  { workload, limit }: EventQuery,
): Promise<EventList> {
  const aboutWorkload = workload ? matchesAny(OBJECT, workload.map(objectPattern)) : 'true';
  const rows = await run(
    `SELECT DISTINCT epoch_us(time) AS micros, category, type, reason, ${OBJECT} AS object,
      container_name AS container, left(message, ${MAX_MESSAGE}) AS message, count,
      if(category = 'ContainerEnd', exit_code, NULL) AS exitCode
    FROM ${rowsOf('events', scope, COLUMNS)} WHERE ${ofWorkloads(workload)} OR ${aboutWorkload}
    ORDER BY micros DESC LIMIT ${limit + 1}`,
  );
  const items = z
    .array(eventRow)
    .parse(rows.slice(0, limit))
    .map(({ micros, ...event }) => ({ time: formatMicros(micros), ...event }));
  return { items, isTruncated: rows.length > limit };
}
