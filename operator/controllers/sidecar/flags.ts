import { Option } from 'commander';
import * as z from 'zod';
import { booleanFlag, durationFlag } from '../../base/flags.ts';
import { SECOND } from '../../base/time.ts';

export function controllerOptions(): Option[] {
  return [
    new Option(
      '--rollout-strategy <strategy>',
      'Staged, Immediate or Paused, for classes that name none',
    ).default('Staged'),
    durationFlag('rollout-wave-time', 'how long a sidecar must last on a changed class', '30s'),
    new Option('--secret-updates-per-second <number>', 'the pace of changes to running pods').default('50'),
    durationFlag('missed-pod-scan-interval', 'how often to look for annotated pods without a sidecar', '5m'),
    booleanFlag('evict-missed-pods', 'evict them, one at a time and within their disruption budgets'),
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
