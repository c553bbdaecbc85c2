import * as z from 'zod';
import { Definitions } from './definitions.ts';
import { instant, listOf } from './fields.ts';
import type { ArcHttp } from './http.ts';

const definition = z.object({
  name: z.string(),
  database: z.string(),
  measurement: z.string().nullable(),
  retention_days: z.int(),
  buffer_days: z.int(),
  is_active: z.boolean(),
});

const result = z.object({ deleted_count: z.int(), cutoff_date: instant });

const execution = z.object({
  id: z.int(),
  execution_time: instant,
  status: z.string(),
  deleted_count: z.int(),
  cutoff_date: instant.nullish(),
  error_message: z.string().nullish(),
});

export type RetentionDefinition = z.infer<typeof definition>;
/** `deleted_count` counts rows: in a dry run, those that would go. */
export type RetentionResult = z.infer<typeof result>;
/** Its status is `running`, `completed` or `failed`. */
export type RetentionExecution = z.infer<typeof execution>;

export class RetentionPolicies extends Definitions<RetentionDefinition> {
  constructor(http: ArcHttp) {
    super(http, '/api/v1/retention', definition.extend({ id: z.int() }));
  }

  execute(id: number, options: { dryRun: boolean; timeoutMs?: number }): Promise<RetentionResult> {
    const body = options.dryRun ? { dry_run: true } : { confirm: true };
    const path = `${this.path}/${id}/execute`;
    return this.http.call({ method: 'POST', path, body, timeoutMs: options.timeoutMs }, result);
  }

  /** The latest runs, newest first. Dry runs leave no trace. */
  async history(id: number, limit: number): Promise<RetentionExecution[]> {
    const path = `${this.path}/${id}/executions?limit=${limit}`;
    const reply = await this.http.call({ method: 'GET', path }, z.object({ executions: listOf(execution) }));
    return reply.executions.sort((a, b) => b.id - a.id);
  }
}
