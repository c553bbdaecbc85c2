// Settings that are valid but risky. `kubectl apply` prints these.
import { parseDuration } from '../../base/duration.ts';
import { parseQuantity } from '../../base/quantity.ts';
import { SECOND } from '../../base/time.ts';
import type { ArcSpec } from './schema.ts';

const MAX_RECOMMENDED_FLUSH_MS = 30 * SECOND;
const MIN_RECOMMENDED_MEMORY = 512 * 2 ** 20;

const WARNINGS: [applies: (spec: ArcSpec) => boolean | undefined, message: string][] = [
  [
    ({ ingest }) => ingest?.wal,
    'ingest.wal: Arc 26.06.3 recovers nothing from the log in the first hour after a start, and later doubles rows that it had flushed. Leave it off.',
  ],
  [
    ({ ingest }) => (parseDuration(ingest?.flushEvery ?? '0') ?? 0) > MAX_RECOMMENDED_FLUSH_MS,
    'ingest.flushEvery: a crash loses every row of this period, and queries do not see them until it ends. Keep it near 10s.',
  ],
  [
    ({ compaction }) => compaction && !compaction.hourly.enabled && !compaction.daily.enabled,
    'compaction: with both tiers off, each flush leaves a file that is never merged, and queries get slower every day.',
  ],
  [
    ({ resources }) => (parseQuantity(resources?.limits?.memory ?? '') ?? Infinity) < MIN_RECOMMENDED_MEMORY,
    'resources.limits.memory: below 512Mi a query can get Arc killed, which loses the rows in its buffers.',
  ],
  [
    ({ storage }) => storage?.s3 && !storage.s3.accessKeySecretRef,
    'storage.s3: with workload identity, queries in Arc 26.06.3 fail after an hour, when the first credentials expire. Give access keys, or a later image.',
  ],
  [
    ({ storage }) => storage?.azure?.accountName !== undefined && !storage.azure.accountKeySecretRef,
    'storage.azure: with workload identity, queries in Arc 26.06.3 fail after an hour, when the first credentials expire. Give accountKeySecretRef.',
  ],
  [
    ({ cluster }) => cluster?.compactors === 0,
    'cluster.compactors: only compactors merge files, so with none queries get slower every day.',
  ],
  [
    ({ storage }) => storage?.deletionPolicy === 'Delete' && storage.existingClaim !== undefined,
    'storage.deletionPolicy: an existingClaim is yours, and is kept even with Delete.',
  ],
  [
    ({ access }) => access?.some(({ permissions }) => permissions.includes('admin')),
    'access: a namespace with admin can make tokens of its own, and keep them after you withdraw the grant.',
  ],
];

export function warningsOf(spec: ArcSpec): string[] {
  return WARNINGS.filter(([applies]) => applies(spec)).map(([, message]) => message);
}
