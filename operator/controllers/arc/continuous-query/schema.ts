import * as z from 'zod';
import { FORBIDDEN_WORD } from '../../../arc-client/sql-text.ts';
import { parseDuration } from '../../../base/duration.ts';
import { SECOND } from '../../../base/time.ts';
import { arcReference, duration, durationOfAtLeast, rules, timeField } from '../../../crd/fields.ts';
import { defineKind, type ResourceOf } from '../../../crd/kind.ts';
import { retentionDays, scheduler, immutable } from '../job/fields.ts';
import { PLACEHOLDER_FIX, problemsOfQuery, warningsOfQuery } from './sql.ts';

/** Arc cannot query a measurement with a hyphen. */
const measurementName = z
  .string()
  .max(128)
  .regex(/^[A-Za-z][A-Za-z0-9_]*$/, {
    abort: true,
    error: 'must start with a letter and hold only letters, digits and _',
  });

const QUALIFIED_SOURCE = {
  rule: String.raw`self.query.matches('(?i)\\bfrom\\s+' + self.arc.database + '\\.' + self.source + '\\b')`,
  message: 'query must name its source with the database, as in FROM telemetry.cpu',
  messageExpression: `'query must name its source with the database: write FROM ' + self.arc.database + '.' + self.source`,
};
const OWN_DESTINATION = {
  rule: 'self.source != self.destination',
  message: 'destination must differ from source',
};

const spec = z
  .object({
    arc: arcReference.meta({
      description: 'The Arc, and the database of both measurements.',
      ...immutable,
    }),
    source: measurementName.describe('The measurement that the query reads.'),
    destination: measurementName.meta({
      description: 'The measurement that gets the result. Nothing else may write to it.',
      ...immutable,
    }),
    every: durationOfAtLeast('10s')
      .refine((text) => (parseDuration(text) ?? 0) % SECOND === 0, 'must be whole seconds')
      .meta({ description: 'The length of a window. Windows are aligned in UTC.', ...immutable }),
    query: z
      .string()
      .max(8000)
      .meta({
        description:
          'A SELECT from DATABASE.SOURCE between {start_time} and {end_time}. Its result needs a time column that lies in the window.',
        ...rules({
          rule: "self.contains('{start_time}') && self.contains('{end_time}')",
          message: PLACEHOLDER_FIX,
        }),
      }),
    delay: duration.default('1m').describe('How long after its end a window runs, so that late rows count.'),
    backfill: duration.optional().describe('How far before the creation of this resource the windows start.'),
    maxCatchUp: durationOfAtLeast('10s')
      .default('7d')
      .describe('After an outage or a suspension, windows that are overdue by more than this are skipped.'),
    timeout: durationOfAtLeast('1s')
      .default('5m')
      .describe(
        'A run that takes longer fails. One that never reached Arc is sent again only after this long.',
      ),
    retentionDays: retentionDays
      .optional()
      .describe('Days to keep the result. By default it is kept forever.'),
    suspend: z.boolean().default(false).describe('Stops the runs. The missed windows run afterwards.'),
  })
  .meta(rules(QUALIFIED_SOURCE, OWN_DESTINATION))
  .superRefine(
    ({ arc, source, destination, query }, context) => {
      for (const message of problemsOfQuery(query, arc.database, source)) {
        context.addIssue({ code: 'custom', path: ['query'], message });
      }
      if (FORBIDDEN_WORD.test(`${arc.database}.${destination}`)) {
        const message = `Arc refuses every query of ${arc.database}.${destination}: choose a name that is not an SQL command`;
        context.addIssue({ code: 'custom', path: ['destination'], message });
      }
      if (source === destination) context.addIssue(OWN_DESTINATION.message);
    },
    // The names go into patterns, so they must have passed their own checks.
    { when: ({ issues }) => issues.length === 0 },
  );

const status = z.object({
  scheduler,
  processedFrom: timeField.describe('The start of the oldest window that is done.'),
  processedUntil: timeField.describe('The end of the newest window that is done.'),
  nextRun: timeField.describe('When the next window is due.'),
  skippedWindows: z.int().describe('How many windows have been skipped for being older than maxCatchUp.'),
  lastRun: z
    .object({
      start: timeField.describe('The start of the window.'),
      end: timeField.describe('Its end.'),
      rowsWritten: z.int().describe('The rows of its result.'),
    })
    .describe('The window that was completed last.'),
  pending: z
    .object({
      start: timeField.describe('The start of the window.'),
      sentAt: timeField.describe('When it was sent to Arc.'),
      timeout: z.string().describe('The timeout that it was sent with.'),
      afterExecution: z.int().describe("The newest id in Arc's history before that."),
      givenUpAt: timeField.optional().describe('When it counts as lost, if it is not stored by then.'),
    })
    .describe('The window that has been sent to Arc, and is not known to be stored yet.'),
  resumedAfter: timeField.describe(
    "The end of the Arc's restore, after which progress was read from the backup.",
  ),
  unverified: z
    .array(
      z.object({
        start: timeField.describe('The start of the window.'),
        rows: z.int().describe('The rows that it gave.'),
      }),
    )
    .describe('The windows that ran during that backup. Each runs again unless all its rows were restored.'),
  failure: z
    .object({
      reason: z.enum(['SourceEmpty', 'QueryInvalid', 'QueryFailed']).describe('The kind of failure.'),
      message: z.string().describe("Arc's error message."),
      count: z.int().describe('How many runs in a row have failed.'),
      generation: z
        .int()
        .optional()
        .describe('The generation that failed. A newer one is tried immediately.'),
      retryAt: timeField.describe('When the window is tried again.'),
    })
    .describe('The latest run, if it failed.'),
});

export const arcContinuousQueries = defineKind({
  kind: 'ArcContinuousQuery',
  plural: 'arccontinuousqueries',
  shortNames: ['arccq'],
  namespaced: true,
  description:
    'Downsamples a measurement of an Arc: runs a query once for each window of time, and stores the result.',
  spec,
  status,
  columns: [
    { name: 'Source', type: 'string', jsonPath: '.spec.source' },
    { name: 'Destination', type: 'string', jsonPath: '.spec.destination' },
    { name: 'Every', type: 'string', jsonPath: '.spec.every' },
    { name: 'Processed until', type: 'string', jsonPath: '.status.processedUntil' },
  ],
  warnings: ({ query }) => warningsOfQuery(query),
});

export type ArcContinuousQuery = ResourceOf<typeof arcContinuousQueries>;
export type ContinuousQuerySpec = z.infer<typeof spec>;
export type ContinuousQueryStatus = z.infer<typeof status>;
