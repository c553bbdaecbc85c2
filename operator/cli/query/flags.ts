import type { ClusterSelection } from '../../kube/credentials.ts';

export interface QueryFlags extends ClusterSelection {
  namespace?: string;
  arc?: string;
  database?: string;
  tokenSecret?: string;
  promql?: boolean;
  prometheus?: string;
  /** In milliseconds, as are `since` and `step`. */
  time?: number;
  since?: number;
  step?: number;
  output: 'table' | 'csv' | 'json';
}
