// Follows a line that a container has printed into Arc. The age of the newest row alone would fail a quiet cluster.
import { DAY, HOUR, MINUTE, SECOND } from '../../../base/time.ts';
import { logPipelines, type LogPipeline } from '../../../controllers/logs/schema.ts';
import { hasStatus } from '../../../kube/api-error.ts';
import { keyOf } from '../../../kube/objects.ts';
import { pathOf, pods } from '../../../kube/types.ts';
import { LOGS_TABLE } from '../../../services/log-reader/rows.ts';
import { isSelected } from '../../../services/log-reader/selection.ts';
import { LOG_READER_CONTAINER, SIDECAR_CONTAINER } from '../../../telegraf/names.ts';
import { describeHint, titleOf } from '../conditions.ts';
import { failure, formatSpan, ok, orElse, skipped, unknown, warning, type Finding } from '../finding.ts';
import { attemptEach, type Inspection } from '../inspection.ts';
import { listPods } from '../pods.ts';
import { withDatabase, type Database } from '../rows.ts';

const MAX_CONTAINERS = 20;
const MAX_LOG_BYTES = 256 * 1024;
/** A line gets this long to be read, sent and flushed, unless `--max-age` is shorter. */
const DELIVERY_MS = MINUTE;
const RECENT = { sinceSeconds: (2 * DELIVERY_MS) / SECOND };
/** Retention keeps at least a day. */
const MAX_LINE_AGE_MS = 12 * HOUR;
/** A pipeline leaves out some of their lines. */
const FILTERED_CONTAINERS = [LOG_READER_CONTAINER, SIDECAR_CONTAINER, 'arc'];

interface Container {
  namespace: string;
  pod: string;
  name: string;
}

export async function checkLogs(inspection: Inspection): Promise<Finding[]> {
  const findings = await attemptEach(await inspection.resources(logPipelines), titleOf, (pipeline) =>
    withDatabase(inspection, { reference: pipeline.spec.arc }, async (database) => [
      pipeline.spec.source === 'Syslog'
        ? await checkNewestRow(pipeline, database, inspection.flags.maxAge)
        : await followLine(inspection, pipeline, database),
    ]),
  );
  return orElse(findings, skipped('There is no LogPipeline.'));
}

/** What the senders have logged is not known here, so silence is only a warning. */
async function checkNewestRow(pipeline: LogPipeline, database: Database, maxAgeMs: number): Promise<Finding> {
  const time = await database.newestRow(LOGS_TABLE, Date.now() - maxAgeMs - DAY);
  const ageMs = Date.now() - (time ?? 0);
  const message = time
    ? `The newest row in the table of ${titleOf(pipeline)} is ${formatSpan(ageMs)} old.`
    : `The table of ${titleOf(pipeline)} has no row of the last day.`;
  return ageMs <= maxAgeMs
    ? ok(message)
    : warning(message, `Check that its senders reach the receiver. ${describeHint(pipeline)}`);
}

async function followLine(
  inspection: Inspection,
  pipeline: LogPipeline,
  database: Database,
): Promise<Finding> {
  const { maxAge } = inspection.flags;
  const line = await findLine(inspection, pipeline);
  if (!line) {
    const fix = 'Run the check again when a pod has logged something, or pass another namespace with -n.';
    return unknown(`Found no recent line that ${titleOf(pipeline)} should have stored.`, fix);
  }
  const { namespace, pod, name } = line.container;
  const columns = { namespace: [namespace], pod_name: [pod], container_name: [name] };
  const stored = await database.newestRow(LOGS_TABLE, line.time - maxAge, columns);
  const source = `container ${name} of pod ${keyOf({ namespace, name: pod })}`;
  if (stored)
    return ok(
      `${titleOf(pipeline)} stores the lines of ${source}. The newest is ${formatSpan(Date.now() - stored)} old.`,
    );
  const message = `${titleOf(pipeline)} has not stored what ${source} printed ${formatSpan(Date.now() - line.time)} ago.`;
  const fix = `Run "telegraf-arc status -A" for its agents' last errors. ${describeHint(pipeline)}`;
  return pipeline.spec.config
    ? warning(message, `Its config may drop those lines. If not: ${fix}`)
    : failure(message, fix);
}

/** The newest line among a few containers that has had time to arrive. */
async function findLine(
  inspection: Inspection,
  { spec }: LogPipeline,
): Promise<{ container: Container; time: number } | undefined> {
  const dueBy = Date.now() - Math.min(DELIVERY_MS, inspection.flags.maxAge);
  const selection = {
    logTypes: spec.logTypes,
    include: [],
    exclude: [],
    ...spec.namespaces,
    own: { namespace: '', name: '' },
  };
  const containers = (await inspection.shared(listPods))
    .filter(({ isLogExcluded }) => !isLogExcluded)
    .sort((a, b) => Number(Boolean(b.sidecar)) - Number(Boolean(a.sidecar)))
    .flatMap(({ namespace, name: pod, runningContainers }) =>
      runningContainers.map((name) => ({ namespace, pod, name })),
    )
    .filter(
      (each) => !FILTERED_CONTAINERS.includes(each.name) && isSelected(selection, { ...each, podUid: '' }),
    );
  const lines = await Promise.all(
    containers.slice(0, MAX_CONTAINERS).map(async (container) => {
      const isDue = (time: number): boolean => time <= dueBy;
      const last = (await readLineTimes(inspection, container, { tailLines: 100 })).findLast(isDue);
      // The tail of a busy container is too recent.
      const time = last ?? (await readLineTimes(inspection, container, RECENT)).findLast(isDue) ?? 0;
      return { container, time };
    }),
  );
  return lines.filter(({ time }) => time > Date.now() - MAX_LINE_AGE_MS).sort((a, b) => b.time - a.time)[0];
}

/** Empty if the container or its node has gone meanwhile. */
async function readLineTimes(
  { client }: Inspection,
  { namespace, pod, name }: Container,
  range: Record<string, number>,
): Promise<number[]> {
  const path = `${pathOf(pods, { namespace, name: pod })}/log`;
  const query = { container: name, timestamps: true, limitBytes: MAX_LOG_BYTES, ...range };
  const log = await client.readText({ method: 'GET', path, query }).catch((error: unknown) => {
    if (hasStatus(error, 401, 403)) throw error;
    return '';
  });
  return (log.match(/^\d{4}-\S+(?= )/gm) ?? []).map((stamp) => Date.parse(stamp));
}
