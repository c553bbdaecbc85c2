// Dashboards' SQL as Grafana and its plugin would send it.
import { timestamp } from '../../../operator/base/time.ts';

export interface View {
  start: number;
  end: number;
  stepMs: number;
}

/** With every namespace chosen. */
export function expand(sql: string, { start, end, stepMs }: View, metric = ''): string {
  return sql
    .replaceAll('$__timeFilter(time)', `time >= '${timestamp(start)}' AND time < '${timestamp(end)}'`)
    .replaceAll('$__interval', `${stepMs} ms`)
    .replaceAll('$namespace', "'*'")
    .replaceAll('$metric', metric);
}
