// Settings that Arc accepts, and that then lose data, break retention or lock the operator out.
import { Cron } from 'croner';
import { parseDuration } from '../../base/duration.ts';
import { parseQuantity } from '../../base/quantity.ts';
import { SECOND } from '../../base/time.ts';
import type { ArcSpec } from './schema.ts';

const LONGEST_WISE_FLUSH_MS = 30 * SECOND;
const LEAST_WISE_MEMORY = 512 * 2 ** 20;

const REFUSED_VARIABLES: [names: RegExp, reason: string][] = [
  [
    /^ARC_STORAGE_S3_PREFIX$/,
    'makes retention delete nothing and report success: give Arc a bucket of its own',
  ],
  [
    /^(STORAGE_BACKEND|S3_(BUCKET|ENDPOINT))$/,
    'is ignored by Arc, so the data would stay local: use storage.s3',
  ],
  [/^ARC_STORAGE_BACKEND$/, 'would leave the data behind: use storage.s3 or storage.azure'],
  [
    /^ARC_(STORAGE_LOCAL|(AUTH|RETENTION|CONTINUOUS_QUERY)_DB)_PATH$/,
    'would hide the stored data: remove it',
  ],
  [
    /^ARC_AUTH_(ENABLED|BOOTSTRAP_TOKEN|FORCE_BOOTSTRAP)$/,
    "is the operator's: use an ArcToken to get a token",
  ],
  [/^ARC_SERVER_(PORT|TLS_ENABLED)$/, 'would cut Arc off from its Service: remove it, and use tls for HTTPS'],
  [/^ARC_WAL_ENABLED$/, 'has a field: use ingest.wal'],
];

export function refusalOfVariable(name: string): string | undefined {
  const reason = REFUSED_VARIABLES.find(([names]) => names.test(name))?.[1];
  return reason && `${name} ${reason}`;
}

/** Arc exits on a schedule that it cannot read, and it reads no seconds, nicknames, `L`, `W` or `#`. */
export function isCronSchedule(text: string): boolean {
  const numeric = text.replace(
    /sun|mon|tue|wed|thu|fri|sat|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec/gi,
    '1',
  );
  // Arc numbers the days of the week from 0 to 6.
  if (!/^([\d*,/-]+ +){4}[0-6*,/-]+$/.test(numeric)) return false;
  try {
    return new Cron(text).nextRun() !== null;
  } catch {
    return false;
  }
}

const WARNINGS: [applies: (spec: ArcSpec) => boolean | undefined, message: string][] = [
  [
    ({ ingest }) => ingest?.wal,
    'ingest.wal: Arc 26.06.3 recovers nothing from the log in the first hour after a start, and later doubles rows that it had flushed. Leave it off.',
  ],
  [
    ({ ingest }) => (parseDuration(ingest?.flushEvery ?? '0') ?? 0) > LONGEST_WISE_FLUSH_MS,
    'ingest.flushEvery: a crash loses every row of this period, and queries do not see them until it ends. Keep it near 10s.',
  ],
  [
    ({ compaction }) => compaction && !compaction.hourly.enabled && !compaction.daily.enabled,
    'compaction: with both tiers off, each flush leaves a file for good, and queries get slower every day.',
  ],
  [
    ({ resources }) => (parseQuantity(resources?.limits?.memory ?? '') ?? Infinity) < LEAST_WISE_MEMORY,
    'resources.limits.memory: below 512Mi a query can get Arc killed, which loses the rows in its buffers.',
  ],
  [
    ({ storage }) => storage?.s3 && !storage.s3.accessKeySecretRef,
    'storage.s3: with workload identity, queries in Arc 26.06.3 fail after an hour, when the first credentials expire. Give access keys, or a later image.',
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
