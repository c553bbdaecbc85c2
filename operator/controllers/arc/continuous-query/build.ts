import type { ContinuousQueryDefinition } from '../../../arc-client/index.ts';
import { bareStatement } from '../../../arc-client/sql-text.ts';
import { durationMs } from '../../../base/duration.ts';
import { SECOND } from '../../../base/time.ts';
import type { Resource } from '../../../crd/kind.ts';
import { childName } from '../../../kube/names.ts';
import { arcRetentionPolicies, type RetentionSpec } from '../retention/schema.ts';
import type { ArcContinuousQuery, ContinuousQuerySpec } from './schema.ts';
import { guardedQuery } from './sql.ts';

export function buildDefinition(
  name: string,
  spec: ContinuousQuerySpec,
  arcSchedules: boolean,
): ContinuousQueryDefinition {
  return {
    name,
    description: 'Kept in step with an ArcContinuousQuery. Changes made here are undone.',
    database: spec.arc.database,
    source_measurement: spec.source,
    destination_measurement: spec.destination,
    // Arc's own windows are not aligned, so the guard would refuse their first bucket.
    query: arcSchedules ? bareStatement(spec.query) : guardedQuery(spec.query, spec.timeout),
    interval: `${durationMs(spec.every) / SECOND}s`,
    is_active: !spec.suspend,
  };
}

/** None, or the one policy that expires the result. Arc stores a query's own retention but never applies it. */
export function buildResultRetention({
  metadata,
  spec,
}: ArcContinuousQuery): Resource<Partial<RetentionSpec>>[] {
  const { arc, destination: measurement, retentionDays } = spec;
  if (retentionDays === undefined) return [];
  const { apiVersion, kind } = arcRetentionPolicies;
  const name = childName(metadata.name, 'result');
  return [
    {
      apiVersion,
      kind,
      metadata: { namespace: metadata.namespace, name },
      spec: { arc, measurement, retentionDays },
    },
  ];
}
