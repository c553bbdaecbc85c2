import * as z from 'zod';
import { timestamp } from '../base/time.ts';
import { Definitions } from './definitions.ts';
import { instant, listOf } from './fields.ts';
import type { ArcHttp } from './http.ts';

const definition = z.object({
  name: z.string(),
  description: z.string().nullable(),
  database: z.string(),
  source_measurement: z.string(),
  destination_measurement: z.string(),
  query: z.string(),
  interval: z.string(),
  is_active: z.boolean(),
  /** Absent on an Arc that does not know it. */
  tag_columns: z.array(z.string()).nullish(),
});

const result = z.object({ status: z.literal('completed'), records_written: z.int() });

const execution = z.object({
  id: z.int(),
  status: z.string(),
  execution_time: instant,
  start_time: instant,
  end_time: instant,
  records_written: z.int(),
  error_message: z.string().nullish(),
});

export type ContinuousQueryDefinition = z.infer<typeof definition>;
/** Its status is `completed` or `failed`. A run appears only when it has ended. */
export type ContinuousQueryExecution = z.infer<typeof execution>;

/** Half open, in milliseconds since the epoch. Arc drops fractions of a second. */
export interface TimeRange {
  start: number;
  end: number;
}

export class ContinuousQueries extends Definitions<ContinuousQueryDefinition> {
  constructor(http: ArcHttp) {
    super(http, '/api/v1/continuous_queries', definition.extend({ id: z.int() }));
  }

  /** Returns the number of rows appended, which are only buffered. Arc goes on if the caller hangs up. */
  async execute(id: number, { start, end }: TimeRange, timeoutMs?: number): Promise<number> {
    const body = { start_time: timestamp(start), end_time: timestamp(end) };
    const path = `${this.path}/${id}/execute`;
    return (await this.http.call({ method: 'POST', path, body, timeoutMs }, result)).records_written;
  }

  /** The latest runs, newest first. The limit can cut anywhere among runs of the same second. */
  async history(id: number, limit: number): Promise<ContinuousQueryExecution[]> {
    const path = `${this.path}/${id}/executions?limit=${limit}`;
    const reply = await this.http.call({ method: 'GET', path }, z.object({ executions: listOf(execution) }));
    return reply.executions.sort((a, b) => b.id - a.id);
  }
}
