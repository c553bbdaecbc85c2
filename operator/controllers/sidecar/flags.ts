import { Option } from 'commander';
import * as z from 'zod';
import { booleanFlag, durationFlag } from '../../base/flags.ts';
import { SECOND } from '../../base/time.ts';

export function controllerOptions(): Option[] {
  return [
    new Option(
      '--rollout-strategy <strategy>',
      'Staged, Immediate or Paused, for classes that set no strategy',
    ).default('Staged'),
    durationFlag(
      'rollout-wave-time',
      'how long canary sidecars must stay healthy before the next wave',
      '30s',
    ),
    new Option(
      '--secret-updates-per-second <number>',
      'the rate limit for Secret updates of running pods',
    ).default('50'),
    durationFlag('missed-pod-scan-interval', 'how often to scan for annotated pods without a sidecar', '5m'),
    booleanFlag('evict-missed-pods', 'evict those pods, one at a time and within their PodDisruptionBudgets'),
  ];
}

export const controllerFlags = z.object({
  rolloutStrategy: z
    .string()
    .transform((text) => text.charAt(0).toUpperCase() + text.slice(1).toLowerCase())
    .pipe(z.enum(['Staged', 'Immediate', 'Paused'], 'must be Staged, Immediate or Paused')),
  rolloutWaveTime: z.number(),
  secretUpdatesPerSecond: z.coerce.number('must be a number').positive('must be above 0'),
  missedPodScanInterval: z.number().min(SECOND / 10, 'must be at least 100ms'),
  evictMissedPods: z.boolean().default(false),
  webhookConfiguration: z.string(),
});
