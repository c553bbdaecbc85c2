// Assembles what the reloader gets: the operator's config, and the part of each monitor and PrometheusRule.
import { gzipSync } from 'node:zlib';
import { digest } from '../../base/digest.ts';
import { matchesSelector } from '../../kube/selectors.ts';
import { encodeBundle, type Section } from '../../services/prometheus-reloader/protocol.ts';
import { buildConfig, type Alertmanager } from './config.ts';
import { compileRules, recordedNames, type LocalSeries } from './rules/compile.ts';
import { buildDefaultGroups } from './rules/default-group.ts';
import { isInScope, type Server } from './scope.ts';
import type { KeyReader } from './scrape/credentials.ts';
import { compileMonitor, readMonitor, type Monitor } from './scrape/monitor.ts';
import { idOf, Rejection, type Source } from './sources.ts';

export const DEFAULT_RULES_ID = 'defaults';

/** A Secret holds 1 MiB. */
const MAX_BUNDLE_BYTES = 1_000_000;
const TOO_LARGE =
  'The compressed config does not fit in a Secret, and this namespace has the largest share of it.';

export interface ScrapedJob {
  job: string;
  /** Empty for a target that belongs to no namespace. */
  namespace: string;
}

export interface BundleInput {
  server: Server;
  /** From `selectSources`. */
  sources: readonly Source[];
  alertmanagers: readonly Alertmanager[];
  scrapedJobs: readonly ScrapedJob[];
  keyReaderFor: (namespace: string) => KeyReader;
}

/** What became of one source. */
export interface Entry {
  source: Source;
  sections: Section[];
  ignored: string[];
  monitor?: Monitor;
  /** Why it is left out. */
  rejection?: string;
}

export interface AssembledBundle {
  bytes: Buffer;
  revision: string;
  entries: Entry[];
}

export const isRule = ({ kind }: Source): boolean => kind === 'PrometheusRule';

export function selectSources(server: Server, sources: readonly Source[]): Source[] {
  const { scrape, rules } = server.spec;
  return sources.filter(
    (source) =>
      isInScope(server, source.namespace) &&
      matchesSelector(isRule(source) ? rules.selector : scrape.monitorSelector, source.labels),
  );
}

export async function assembleBundle(input: BundleInput): Promise<AssembledBundle> {
  const localSeriesOf = indexLocalSeries(input);
  const entries: Entry[] = [];
  for (const source of input.sources) entries.push(await compile(source, input, localSeriesOf));

  let bundle = encode(input, entries);
  while (
    bundle.bytes.length > MAX_BUNDLE_BYTES &&
    rejectLargest(entries, bundle.bytes.length - MAX_BUNDLE_BYTES)
  )
    bundle = encode(input, entries);
  return bundle;
}

/** Frees about this many bytes, each time from the namespace that uses most. False if nothing is left. */
function rejectLargest(entries: readonly Entry[], bytes: number): boolean {
  const sized = entries
    .filter(({ rejection }) => rejection === undefined)
    .map((entry) => ({ entry, size: gzipSync(JSON.stringify(entry.sections)).length }))
    .sort((a, b) => a.size - b.size);
  // Each entry is ranked by what its namespace uses with it, and without its larger entries.
  const used = new Map<string, number>();
  const ranked = sized.map(({ entry, size }) => {
    const total = (used.get(entry.source.namespace) ?? 0) + size;
    used.set(entry.source.namespace, total);
    return { entry, size, total };
  });
  let freed = 0;
  for (const { entry, size } of ranked.sort((a, b) => b.total - a.total)) {
    if (freed >= bytes) break;
    entry.rejection = TOO_LARGE;
    freed += size;
  }
  return freed > 0;
}

async function compile(
  source: Source,
  { server, keyReaderFor }: BundleInput,
  localSeriesOf: (namespace: string) => LocalSeries,
): Promise<Entry> {
  try {
    if (isRule(source)) return { source, ...compileRules(source, server, localSeriesOf(source.namespace)) };
    const monitor = readMonitor(source, server);
    return { source, monitor, ...(await compileMonitor(monitor, server, keyReaderFor(source.namespace))) };
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    return { source, sections: [], ignored: [], rejection: error.message };
  }
}

/** A tenant's jobs and recorded names count only for that tenant, or it could hide Arc from the rules of others. */
function indexLocalSeries({ server, sources, scrapedJobs }: BundleInput): (namespace: string) => LocalSeries {
  const recorded = sources.filter(isRule).map((source) => ({ ...source, names: recordedNames(source) }));
  const shared = ['', 'kube-system', server.namespace, ...server.trustedNamespaces];
  return (own) => {
    const counts = ({ namespace }: { namespace: string }): boolean =>
      namespace === own || shared.includes(namespace);
    return {
      jobs: new Set(scrapedJobs.filter(counts).map(({ job }) => job)),
      recorded: new Set(recorded.filter(counts).flatMap(({ names }) => names)),
    };
  };
}

function encode({ server, alertmanagers }: BundleInput, entries: Entry[]): AssembledBundle {
  const partsOf = (areRules: boolean): Record<string, Section[]> =>
    Object.fromEntries(
      entries
        .filter(({ source, rejection }) => rejection === undefined && isRule(source) === areRules)
        .map(({ source, sections }) => [idOf(source), sections]),
    );
  const content = {
    config: buildConfig(server, alertmanagers),
    scrapeConfigs: partsOf(false),
    ruleGroups: { [DEFAULT_RULES_ID]: buildDefaultGroups(server), ...partsOf(true) },
  };
  const revision = digest(content);
  return { bytes: encodeBundle({ revision, ...content }), revision, entries };
}
