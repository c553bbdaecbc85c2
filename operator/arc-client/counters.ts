import * as z from 'zod';

/** What one Arc process has counted since it started. */
export const countersReply = z.object({
  uptime_seconds: z.number(),
  buffer_flush_failures_total: z.number(),
  /** Rows that found the flush queue full. Without a write-ahead log they are dropped, despite the name. */
  wal_records_preserved: z.number().default(0),
  storage_writes_total: z.number(),
  storage_write_bytes_total: z.number(),
  ingest_records_total: z.number(),
  query_requests_total: z.number(),
  query_errors_total: z.number(),
  memory_sys_bytes: z.number(),
});

export type Counters = z.infer<typeof countersReply>;
