import { arcContinuousQueries } from '../controllers/arc/continuous-query/schema.ts';
import { arcRetentionPolicies } from '../controllers/arc/retention/schema.ts';
import { arcBackups } from '../controllers/backup/schema.ts';
import { clusterTelegrafClass, telegrafClass } from '../controllers/classes/schema.ts';
import { telegrafCollectors } from '../controllers/collector/schema.ts';
import { arcGrafana } from '../controllers/grafana/schema.ts';
import { logPipelines } from '../controllers/logs/schema.ts';
import { arcPrometheus } from '../controllers/prometheus/schema.ts';
import { arcKind } from '../crd/arc/kind.ts';
import { arcToken } from '../crd/arc/token-schema.ts';
import type { Kind } from '../crd/kind.ts';
import { heartbeatCollectors } from '../services/heartbeat/schema.ts';

/** Every custom resource, for the CRDs, the validating webhook and the API reference. */
export const KINDS: readonly Kind[] = [
  arcKind,
  arcToken,
  arcRetentionPolicies,
  arcContinuousQueries,
  arcBackups,
  telegrafClass,
  clusterTelegrafClass,
  arcGrafana,
  arcPrometheus,
  telegrafCollectors,
  logPipelines,
  heartbeatCollectors,
];
