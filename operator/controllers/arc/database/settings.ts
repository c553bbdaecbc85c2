// Arc's own settings, from the spec.
import { stringify } from 'smol-toml';
import { durationMs } from '../../../base/duration.ts';
import { parseQuantity } from '../../../base/quantity.ts';
import type { SecretKey } from '../../../crd/arc/names.ts';
import { compaction, ingest, type ArcSpec } from '../../../crd/arc/schema.ts';
import { storage, type Storage } from '../../../crd/arc/storage-schema.ts';
import { SAMPLES_TABLE } from '../../../telegraf/outputs/index.ts';

export const DATA_PATH = '/app/data';
export const TLS_PATH = '/etc/arc/tls';

type Resources = NonNullable<ArcSpec['resources']>;
type Table = Record<string, string | number | boolean | undefined>;

const DEFAULT_MEMORY_LIMIT = '2Gi';
const DEFAULT_RESOURCES: Resources = {
  requests: { cpu: '100m', memory: '256Mi' },
  limits: { memory: DEFAULT_MEMORY_LIMIT },
};
const MEGABYTE = 1e6;
const MIN_ENGINE_MEGABYTES = 32;
const THREADS_WITHOUT_LIMIT = 2;

/** With each series in one piece, its labels take no room and its values compress well. */
const SORT_KEYS = [`${SAMPLES_TABLE}:name,namespace,pod_name,labels,time`];

export function storageOf(spec: ArcSpec): Storage {
  return spec.storage ?? storage.parse({});
}

export function usesObjectStorage(spec: ArcSpec): boolean {
  const { s3, azure } = storageOf(spec);
  return (s3 ?? azure) !== undefined;
}

export function resourcesOf(spec: ArcSpec): Resources {
  return spec.resources ?? DEFAULT_RESOURCES;
}

/** By default DuckDB sizes itself for the whole node, which gets the container OOM-killed. */
export function engineLimits(spec: ArcSpec): { megabytes: number; threads: number } {
  const { requests = {}, limits = {} } = resourcesOf(spec);
  const amount = (quantity: string | number = 0): number => parseQuantity(quantity) ?? 0;
  const memory = amount(limits.memory) || Math.max(amount(requests.memory), amount(DEFAULT_MEMORY_LIMIT));
  const cores = amount(limits.cpu) || Math.max(amount(requests.cpu), THREADS_WITHOUT_LIMIT);
  // Queries take the limit, each compaction job takes it again, and one more share is for the buffers.
  const shares = 2 + (spec.compaction ?? compaction.parse({})).maxConcurrent;
  return {
    megabytes: Math.max(Math.floor(memory / shares / MEGABYTE), MIN_ENGINE_MEGABYTES),
    threads: Math.ceil(cores),
  };
}

/** It replaces the file in the image, with which Arc cannot start offline. Paths are relative to /app. */
export function renderArcToml(spec: ArcSpec): string {
  const { flushEvery, maxBufferedRows, wal } = spec.ingest ?? ingest.parse({});
  const { megabytes, threads } = engineLimits(spec);
  const tls = {
    tls_enabled: true,
    tls_cert_file: `${TLS_PATH}/tls.crt`,
    tls_key_file: `${TLS_PATH}/tls.key`,
  };
  return stringify({
    server: spec.tls && tls,
    // At info, each flush logs two lines for each table, and each query several.
    log: { format: 'json', level: 'warn' },
    telemetry: { enabled: false },
    database: { memory_limit: `${megabytes}MB`, thread_count: threads, temp_directory: './data/tmp' },
    storage: storageTable(storageOf(spec)),
    ingest: {
      max_buffer_age_ms: Math.round(durationMs(flushEvery)),
      max_buffer_size: maxBufferedRows,
      compression: 'zstd',
      sort_keys: SORT_KEYS,
      // Off by default after 26.06. It halves the time of a query over files that are not compacted yet.
      use_dictionary: true,
    },
    wal: { enabled: wal },
    compaction: compactionTable(spec),
    retention: { enabled: true },
    continuous_query: { enabled: true },
    delete: { enabled: true },
  });
}

function storageTable({ s3, azure }: Storage): Table {
  if (s3) {
    const endpoint = s3.endpoint === undefined ? undefined : new URL(s3.endpoint);
    return {
      backend: 's3',
      s3_bucket: s3.bucket,
      s3_region: s3.region,
      s3_endpoint: endpoint?.host,
      s3_use_ssl: endpoint?.protocol !== 'http:',
      s3_path_style: s3.pathStyle ?? endpoint !== undefined,
    };
  }
  if (!azure) return { backend: 'local' };
  return {
    backend: 'azure',
    azure_container: azure.container,
    azure_account_name: azure.accountName,
    azure_use_managed_identity: usesAzureIdentity(azure),
  };
}

export function usesAzureIdentity(azure: Storage['azure']): boolean {
  return azure !== undefined && !azure.connectionStringSecretRef && !azure.accountKeySecretRef;
}

function compactionTable(spec: ArcSpec): Table {
  const { maxConcurrent, ...tiers } = spec.compaction ?? compaction.parse({});
  const settings = Object.entries(tiers).flatMap(([tier, { enabled, schedule, minFiles, minAgeHours }]) =>
    Object.entries({ enabled, schedule, min_files: minFiles, min_age_hours: minAgeHours }).map(
      ([key, value]) => [`${tier}_${key}`, value] as const,
    ),
  );
  return { max_concurrent: maxConcurrent, ...Object.fromEntries(settings) };
}

/** The variables whose values come from the user's Secrets. */
export function credentialReferences(spec: ArcSpec): [variable: string, source: SecretKey][] {
  const { s3, azure } = storageOf(spec);
  return Object.entries({
    ARC_STORAGE_S3_ACCESS_KEY: s3?.accessKeySecretRef,
    ARC_STORAGE_S3_SECRET_KEY: s3?.secretKeySecretRef,
    ARC_STORAGE_AZURE_CONNECTION_STRING: azure?.connectionStringSecretRef,
    ARC_STORAGE_AZURE_ACCOUNT_KEY: azure?.accountKeySecretRef,
    ARC_LICENSE_KEY: spec.cluster?.licenseSecretRef,
  }).filter((entry): entry is [string, SecretKey] => entry[1] !== undefined);
}
