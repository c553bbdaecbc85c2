// Monitors the storage of every Arc: failed flushes, volume usage, and the rate of new files.
import { ArcError } from '../../../../arc-client/index.ts';
import { MINUTE, SECOND } from '../../../../base/time.ts';
import { arcKind } from '../../../../crd/arc/kind.ts';
import { nodesOf } from '../../../../crd/arc/names.ts';
import type { Stalled } from '../../../../kube/conditions.ts';
import { keyOf } from '../../../../kube/objects.ts';
import type { ClusterContext } from '../../../../runtime/context.ts';
import type { ArcContext } from '../context.ts';
import { FileRate, MAX_FILES_PER_HOUR } from './file-rate.ts';
import type { ProcessReading } from './flush-failures.ts';
import { guardFlushes, readProcess, type ArcServers, type StorageReading } from './flush-guard.ts';
import { isFilling, observeVolume } from './forecast.ts';
import { StorageMetrics } from './metrics.ts';
import { buildOwnSamples } from './own-samples.ts';
import { readVolumeUsage, type VolumeUsage } from './volume-reporter.ts';

/** Each flush that fails in this time is lost. */
const CHECK_EVERY_MS = 10 * SECOND;
/** A report can be missed in a busy log, or while a kubelet restarts. */
const UNREPORTED_AFTER_MS = 5 * MINUTE;

interface MonitorState {
  fileRate: FileRate;
  volumeSeenAt: number;
}

export class StorageMonitor {
  readonly #metrics: StorageMetrics;
  readonly #states = new Map<string, MonitorState>();

  constructor({ metrics, caches, lifecycle }: ClusterContext) {
    this.#metrics = new StorageMetrics(metrics);
    lifecycle.whenLeading(() =>
      caches.resources(arcKind).onChange(({ key, current }) => current ?? this.forget(key)),
    );
  }

  /** For an Arc that is deleted or stopped, so that no alert about it goes on firing. */
  forget(key: string): void {
    this.#states.delete(key);
    this.#metrics.publish(key, {});
  }

  /** Returns the reason why the Arc is not ready, if its storage fails. */
  async check(ctx: ArcContext, servers: ArcServers): Promise<Stalled | undefined> {
    ctx.requeueAfter(CHECK_EVERY_MS);
    const key = keyOf(ctx.resource.metadata);
    const state = this.#states.get(key) ?? { fileRate: new FileRate(), volumeSeenAt: Date.now() };
    this.#states.set(key, state);
    const reading = {
      processes: await readProcesses(ctx, servers),
      volume: await readVolume(ctx, state),
      isVolumeUnknown: isUnreported(state),
    };
    const failure = await guardFlushes(ctx, servers, reading);
    const filesPerHour = state.fileRate.observe(reading.processes, Date.now());
    const { volume } = ctx.status.current;
    const usage = reading.volume ?? volume;
    this.#metrics.publish(key, {
      storage_failing: Number(failure !== undefined),
      storage_filling: volume && Number(warnOfFilling(ctx)),
      storage_too_many_files: Number(warnOfFiles(ctx, filesPerHour)),
      storage_files_per_hour: filesPerHour,
      storage_used_bytes: usage?.usedBytes,
      storage_capacity_bytes: usage?.capacityBytes,
      storage_used_inodes: usage?.usedInodes,
      storage_capacity_inodes: usage?.capacityInodes,
      storage_days_until_full: volume?.daysUntilFull,
    });
    if (!failure) await storeOwnSamples(ctx, servers, reading);
    return failure;
  }
}

/** A proxy in front of an external Arc may hide the route. */
async function readProcesses(ctx: ArcContext, { writers }: ArcServers): Promise<ProcessReading[]> {
  try {
    return await Promise.all(writers.map(readProcess));
  } catch (error) {
    if (!(error instanceof ArcError) || error.state !== 'stalled') throw error;
    const message = `Failed flushes would go unnoticed. Let the operator read /api/v1/metrics. ${error.message}`;
    ctx.warn({ type: 'StorageUnmonitored', reason: 'CountersUnavailable', message });
    return [];
  }
}

function isUnreported({ volumeSeenAt }: MonitorState): boolean {
  return Date.now() - volumeSeenAt > UNREPORTED_AFTER_MS;
}

async function readVolume(ctx: ArcContext, state: MonitorState): Promise<VolumeUsage | undefined> {
  const [node] = nodesOf(ctx.resource);
  if (!node) return undefined;
  const pod = { namespace: ctx.resource.metadata.namespace, name: node.pod };
  const usage = await readVolumeUsage(ctx.client, pod);
  if (usage) {
    state.volumeSeenAt = Date.now();
    ctx.status.set({ volume: observeVolume(ctx.status.current.volume, usage, Date.now()) });
  } else if (isUnreported(state)) {
    const message = `The log of pod ${node.pod} does not say how full its volume is. Its image needs sh and stat, and the operator needs to read pods/log.`;
    ctx.warn({ type: 'StorageUnmonitored', reason: 'VolumeUnreported', message });
  }
  return usage;
}

function warnOfFilling(ctx: ArcContext): boolean {
  const { volume } = ctx.status.current;
  if (!volume || !isFilling(volume)) return false;
  const days = volume.daysUntilFull === undefined ? '' : `, and will be full in ${volume.daysUntilFull} days`;
  const message = `The volume is ${volume.usedPercent} % full${days}. Raise storage.size or storage.maxSize, or shorten a retention policy.`;
  ctx.warn({ type: 'VolumeFilling', reason: 'VolumeFilling', message });
  return true;
}

function warnOfFiles(ctx: ArcContext, filesPerHour: number): boolean {
  const limit = MAX_FILES_PER_HOUR * (ctx.resource.spec.compaction?.maxConcurrent ?? 1);
  if (filesPerHour <= limit) return false;
  const message = `Arc creates over ${limit} files an hour, more than compaction can merge. Set arc.layout: Samples in the classes that write to it, or raise ingest.flushEvery.`;
  ctx.warn({ type: 'TooManyFiles', reason: 'TooManyFiles', message });
  return true;
}

async function storeOwnSamples(
  ctx: ArcContext,
  { admin }: ArcServers,
  reading: StorageReading,
): Promise<void> {
  const { metrics } = ctx.resource.spec;
  const rows = metrics ? buildOwnSamples(ctx.resource, reading, Date.now()) : [];
  if (!metrics || rows.length === 0) return;
  await admin.write(metrics.database, rows.join('\n'));
}
