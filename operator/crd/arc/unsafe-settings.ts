// Settings that Arc accepts, and that then lose data, break retention or lock the operator out.
import { Cron } from 'croner';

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
