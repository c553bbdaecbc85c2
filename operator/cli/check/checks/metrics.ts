// Follows metrics from the agents of each class to that class's database.
import { ArcError } from '../../../arc-client/index.ts';
import { DAY } from '../../../base/time.ts';
import {
  clusterTelegrafClass,
  telegrafClass,
  type ClassResource,
} from '../../../controllers/classes/schema.ts';
import { telegrafCollectors } from '../../../controllers/collector/schema.ts';
import { classNamesFor } from '../../../injection/render-input.ts';
import { sidecarSettings } from '../../../injection/settings.ts';
import { SIDECAR_CONTAINER } from '../../../telegraf/names.ts';
import { describeHint, titleOf } from '../conditions.ts';
import { failure, formatSpan, ok, orElse, skipped, unknown, warning, type Finding } from '../finding.ts';
import { attemptEach, type Inspection } from '../inspection.ts';
import { findDeployment, flagOf } from '../operator.ts';
import { listPods, type PodSummary } from '../pods.ts';
import { withDatabase, type Database } from '../rows.ts';

const MAX_PODS = 50;
const MAX_TABLES = 200;
/** The operator's own programs write these, also about pods whose sidecars send nothing. */
const NOT_METRICS = /^(?:logs|events|agent_status|fleet_status)$/;
/** Arc cannot query a table with another name. */
const QUERYABLE = /^[A-Za-z]\w*$/;
const RENAMES_HOST = /^\s*(?:omit_hostname\s*=\s*true|hostname\s*=)/m;

const isOwnMetric = (table: string): boolean => table.startsWith('internal_');

/** Agents that write through one class. */
interface Source {
  title: string;
  outputs: ClassResource;
  fix: string;
  /** The places where their rows may be, and whether that list is complete. */
  locate(database: Database): Promise<{ places: Place[]; isComplete: boolean }>;
}

interface Place {
  table: string;
  columns?: Record<string, string[]>;
}

export async function checkMetrics(inspection: Inspection): Promise<Finding[]> {
  const findings = await attemptEach(
    await findSources(inspection),
    ({ title }) => title,
    async (source) => {
      const { spec, metadata } = source.outputs;
      if (!spec.arc) return [];
      const destination = { reference: spec.arc, ownNamespace: metadata.namespace };
      return [
        await withDatabase(inspection, destination, (database) =>
          follow(source, database, inspection.flags.maxAge),
        ),
      ];
    },
  );
  return orElse(findings, skipped('No running agent has a class that writes to an Arc.'));
}

async function follow(source: Source, database: Database, maxAgeMs: number): Promise<Finding> {
  const { places, isComplete } = await source.locate(database);
  const fresh = await findRow(database, places, maxAgeMs);
  const describe = ({ table, time }: { table: string; time: number }): string =>
    `The newest row from ${source.title} in table ${table} is ${formatSpan(Date.now() - time)} old.`;
  if (fresh && isOwnMetric(fresh.table))
    return warning(`Only Telegraf's metrics about itself arrive from ${source.title}.`, source.fix);
  if (fresh) return ok(describe(fresh));
  if (!isComplete) {
    const fix = 'Look for them with "telegraf-arc query". With arc.layout: Samples, every row names its pod.';
    return unknown(
      `The rows from ${source.title} cannot be told from others, or are in too many tables.`,
      fix,
    );
  }
  const stale = await findRow(database, places, maxAgeMs + DAY);
  return failure(
    stale ? describe(stale) : `Arc has no row of the last day from ${source.title}.`,
    source.fix,
  );
}

async function findRow(
  database: Database,
  places: readonly Place[],
  ageMs: number,
): Promise<{ table: string; time: number } | undefined> {
  for (const { table, columns } of places) {
    const time = await database.newestRow(table, Date.now() - ageMs, columns).catch(ignoreUnsuitableTable);
    if (time) return { table, time };
  }
  return undefined;
}

/** A table without the column was written by something else. Arc also refuses some names, such as `load`. */
function ignoreUnsuitableTable(error: unknown): undefined {
  if (error instanceof ArcError && /Referenced column|dangerous/i.test(error.detail ?? '')) return undefined;
  throw error;
}

async function findSources(inspection: Inspection): Promise<Source[]> {
  const shared = await inspection.resources(clusterTelegrafClass);
  const local = await inspection.resources(telegrafClass, inspection.flags.namespace);
  const find = (name: string, namespace?: string): ClassResource | undefined =>
    local.find(({ metadata }) => metadata.name === name && metadata.namespace === namespace) ??
    shared.find(({ metadata }) => metadata.name === name);
  const telegrafDefaultClass = flagOf(await inspection.shared(findDeployment), 'telegraf-default-class');
  const settings = sidecarSettings({ telegrafDefaultClass }, false);

  const collectors = (await inspection.resources(telegrafCollectors)).flatMap((collector): Source[] => {
    const outputs = find(collector.spec.class ?? settings.className);
    if (!outputs || collector.spec.mode !== 'node') return [];
    const fix = `Run "telegraf-arc status -A" for its agents' last errors. ${describeHint(collector)}`;
    const locate = (): ReturnType<Source['locate']> =>
      Promise.resolve({ places: [{ table: 'cpu' }], isComplete: true });
    return [{ title: titleOf(collector), outputs, fix, locate }];
  });
  const uses = (await inspection.shared(listPods)).flatMap((pod) => {
    if (!pod.sidecar || pod.sidecar.problem) return [];
    const names = classNamesFor(SIDECAR_CONTAINER, { class: pod.sidecar.class ?? '' }, settings);
    return names.map((name) => ({ pod, outputs: find(name, pod.namespace) }));
  });
  const sidecars = [...Map.groupBy(uses, ({ outputs }) => outputs)].flatMap(([outputs, users]) =>
    outputs
      ? sidecarSource(
          outputs,
          users.map(({ pod }) => pod),
        )
      : [],
  );
  return [...sidecars, ...collectors];
}

/** The oldest pods have had the most time to send something. */
function sidecarSource(outputs: ClassResource, all: readonly PodSummary[]): Source {
  const pods = all.toSorted((a, b) => a.createdAt - b.createdAt).slice(0, MAX_PODS);
  const [{ name, namespace } = { name: 'POD', namespace: 'NAMESPACE' }] = pods;
  const byPod = { namespace: pods.map((pod) => pod.namespace), pod_name: pods.map((pod) => pod.name) };
  const byHost = { host: pods.map(({ hostname = '' }) => hostname) };
  return {
    title: `the sidecars of ${titleOf(outputs)}`,
    outputs,
    fix: `Run "telegraf-arc explain ${name} -n ${namespace}". If they send less often, raise --max-age.`,
    async locate(database) {
      const tables = (await database.tables()).filter(
        (table) => QUERYABLE.test(table) && !NOT_METRICS.test(table),
      );
      const others = tables
        .filter((table) => table !== 'samples')
        .sort((a, b) => Number(isOwnMetric(a)) - Number(isOwnMetric(b)));
      const hasSamples = outputs.spec.arc?.layout === 'Samples';
      return {
        places: [
          ...(hasSamples ? [{ table: 'samples', columns: byPod }] : []),
          ...others.slice(0, MAX_TABLES).map((table) => ({ table, columns: byHost })),
        ],
        isComplete: others.length <= MAX_TABLES && (hasSamples || !RENAMES_HOST.test(outputs.spec.config)),
      };
    },
  };
}
