// The plugin names the database in a header, so queries use bare table names. Arc also needs joins
// spelled INNER JOIN, no line break after WITH, and no CTE named like a table.
import type { Dashboard } from '../dashboard.ts';
import { arc } from './arc.ts';
import { cluster } from './cluster.ts';
import { correlation } from './correlation.ts';
import { disks } from './disks.ts';
import { fleet } from './fleet.ts';
import { logs } from './logs.ts';
import { metrics } from './metrics.ts';
import { workloads } from './workloads.ts';

export const DASHBOARDS: readonly Dashboard[] = [
  cluster,
  workloads,
  disks,
  metrics,
  logs,
  correlation,
  fleet,
  arc,
];
