// 100,000 counters: 100 metrics on each of 1,000 pods, with the labels that a ServiceMonitor gives.
import { digest } from '../../../operator/base/digest.ts';
import { HOUR, SECOND } from '../../../operator/base/time.ts';

export const SERIES = 100_000;
const METRICS = 100;
export const INTERVAL_MS = 30 * SECOND;
export const SCRAPES = HOUR / INTERVAL_MS;
/** Old enough for Arc to compact. */
export const START_MS = (Math.floor(Date.now() / HOUR) - 3) * HOUR;

export const metricName = (metric: number): string => `app_operation_${metric}_requests_total`;

const podOf = (series: number): number => Math.floor(series / METRICS);

export function labelsOf(series: number): Record<string, string> {
  const pod = podOf(series);
  const service = `service-${pod % 50}`;
  return {
    __name__: metricName(series % METRICS),
    code: series % 3 === 0 ? '500' : '200',
    container: 'app',
    endpoint: 'metrics',
    instance: `10.244.${pod >> 6}.${pod % 64}:8080`,
    job: service,
    method: series % 2 === 0 ? 'GET' : 'POST',
    namespace: `team-${pod % 10}`,
    pod: `${service}-${digest(service, 10)}-${digest(String(pod), 5)}`,
    service,
  };
}

/** The pods' scrapes are spread over the interval. */
export function sampleOf(series: number, scrape: number): [timeMs: number, value: number] {
  const offsetMs = Math.floor((podOf(series) * INTERVAL_MS) / podOf(SERIES));
  return [START_MS + scrape * INTERVAL_MS + offsetMs, Math.floor(scrape * (series % 997) * 1.37) + series];
}

export function range(start: number, length: number): number[] {
  return Array.from({ length }, (_, index) => start + index);
}
