// The part of the receiver's JSON API that reads a namespace's rows from Arc.
import * as z from 'zod';
import { namespaceName, objectName } from '../../crd/name-fields.ts';
import { WORKLOAD_KINDS } from './workload-names.ts';

export const MAX_RANGE_DAYS = 31;
export const MAX_LINES = 2000;
export const MAX_STEPS = 1000;
export const MAX_WORKLOADS = 50;
const MAX_SEARCH = 500;

/** Most severe first. */
export const LEVELS = ['critical', 'error', 'warn', 'info', 'debug'] as const;

/** `time_sequence_hash_copy`: a line's position in the order of all lines. */
export const LINE_ID = /^(\d{1,16})_(-?\d{1,18})_(\d{1,20})_(\d{1,9})$/;

const time = z.iso.datetime();
export const instant = z.iso
  .datetime({ offset: true, error: 'must be a time such as 2026-01-31T09:00:00Z' })
  .transform((text) => Date.parse(text))
  .refine((ms) => ms >= 0 && ms < Date.UTC(2200, 0), 'must be between 1970 and 2200');

const workload = z
  .string()
  .transform((text) => ({ kind: text.split('/', 1)[0], name: text.slice(text.indexOf('/') + 1) }))
  .pipe(
    z.object({
      kind: z.enum(WORKLOAD_KINDS, `must be Kind/name, with one of the kinds ${WORKLOAD_KINDS.join(', ')}`),
      name: objectName,
    }),
  );

/** Arc reserves names such as `__STR_0__` for its own rewriting of a statement. */
export const identifier = z
  .string()
  .max(128)
  .regex(/^(?!.*__[A-Z])[A-Za-z]\w*$/, 'must be a letter followed by letters, digits and _');

export const namespaceParams = z.object({ namespace: namespaceName });

export const rangeQuery = z.strictObject({
  since: instant.optional().describe('The start of the range. The default is an hour before its end.'),
  until: instant.optional().describe('The end of the range, which is excluded. The default is now.'),
});

export const selectionQuery = rangeQuery.extend({
  workload: z
    .string()
    .transform((text) => text.split(','))
    .pipe(z.array(workload).max(MAX_WORKLOADS))
    .optional()
    .describe('Only these workloads, with commas between them, such as Deployment/shop or Pod/shop-0.'),
});

const logFilter = selectionQuery.extend({
  container: z.string().max(253).optional().describe('Only this container.'),
  level: z.enum(LEVELS).optional().describe('Only this level, and the more severe ones.'),
  search: z.string().max(MAX_SEARCH).optional().describe('Text in the line, in upper or lower case.'),
  regex: z.string().max(MAX_SEARCH).optional().describe('An RE2 expression that matches part of the line.'),
});

const step = z.coerce
  .number()
  .int()
  .min(1)
  .max(MAX_RANGE_DAYS * 24 * 3600)
  .optional()
  .describe('Seconds for each point. Steps start at multiples of it since the epoch.');

const limit = (max: number, fallback: number): z.ZodDefault<z.ZodCoercedNumber> =>
  z.coerce.number().int().min(1).max(max).default(fallback).describe('The most items in the reply.');

export const logQuery = logFilter.extend({
  order: z.enum(['oldest', 'newest']).default('oldest').describe('Which lines come first.'),
  limit: limit(MAX_LINES, 500),
  cursor: z
    .string()
    .regex(LINE_ID, 'must be the `next` of a page')
    .optional()
    .describe('The `next` of the previous page.'),
});

export const logCountQuery = logFilter.extend({ step });

export const eventQuery = selectionQuery.extend({ limit: limit(1000, 200) });

export const seriesQuery = selectionQuery.extend({
  table: identifier.default('samples').describe('The table, such as kubernetes_pod_container.'),
  metric: z.string().max(MAX_SEARCH).describe('A name in `samples`, or a column of another table.'),
  function: z
    .enum(['value', 'rate'])
    .default('value')
    .describe("The mean of each step, or a counter's increase per second."),
  step,
});

const logLine = z.object({
  id: z.string().describe('The same in every reply that has this line.'),
  time: time.describe('With microseconds.'),
  pod: z.string(),
  container: z.string(),
  node: z.string(),
  level: z.string(),
  message: z.string(),
});

export const logPage = z
  .object({
    items: z.array(logLine),
    next: z.string().optional().describe('The cursor of the next page. A short page can have one too.'),
  })
  .meta({ id: 'LogPage' });

const stepStart = z.number().describe('The start of the step, in seconds since the epoch.');

export const logCounts = z
  .object({
    step: z.int(),
    items: z
      .array(z.object({ start: stepStart, lines: z.int(), errors: z.int() }))
      .describe('The steps that have lines, oldest first.'),
  })
  .meta({ id: 'LogCounts' });

export const eventList = z
  .object({
    items: z
      .array(
        z.object({
          time,
          category: z.string().describe('Event, or ContainerEnd.'),
          type: z.string().describe('Normal or Warning.'),
          reason: z.string(),
          object: z.string().describe('What it is about, as Kind/name.'),
          container: z.string(),
          message: z.string(),
          count: z.number(),
          exitCode: z.number().optional().describe('For a ContainerEnd.'),
        }),
      )
      .describe('Newest first.'),
    isTruncated: z.boolean().describe('Whether the range has older events too.'),
  })
  .meta({ id: 'EventList' });

export const nameList = z
  .object({ items: z.array(z.string()), isTruncated: z.boolean().describe('Whether there are more.') })
  .meta({ id: 'NameList' });

export const seriesList = z
  .object({
    step: z.int(),
    items: z
      .array(z.object({ pod: z.string(), points: z.array(z.array(z.number()).length(2)) }))
      .describe(
        "The sum of each pod's series, highest peak first. A point is [seconds since the epoch, value].",
      ),
    total: z.int().describe('The number of pods that have the metric.'),
  })
  .meta({ id: 'SeriesList' });

export type RangeQuery = z.infer<typeof rangeQuery>;
export type SelectionQuery = z.infer<typeof selectionQuery>;
export type LogFilter = z.infer<typeof logFilter>;
export type LogQuery = z.infer<typeof logQuery>;
export type LogCountQuery = z.infer<typeof logCountQuery>;
export type EventQuery = z.infer<typeof eventQuery>;
export type SeriesQuery = z.infer<typeof seriesQuery>;
export type LogLine = z.infer<typeof logLine>;
export type LogPage = z.infer<typeof logPage>;
export type LogCounts = z.infer<typeof logCounts>;
export type EventList = z.infer<typeof eventList>;
export type NameList = z.infer<typeof nameList>;
export type SeriesList = z.infer<typeof seriesList>;
