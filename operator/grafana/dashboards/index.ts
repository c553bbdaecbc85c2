// The plugin names the database in a header, so queries use bare table names. Arc also needs joins
// spelled INNER JOIN, no line break after WITH, and no CTE named like a table.
import type { Dashboard } from '../dashboard.ts';
import { cluster } from './cluster.ts';
import { correlation } from './correlation.ts';
import { fleet } from './fleet.ts';
import { logs } from './logs.ts';

export const DASHBOARDS: readonly Dashboard[] = [cluster, logs, correlation, fleet];
