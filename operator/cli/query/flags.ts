import type { ClusterSelection } from '../../kube/credentials.ts';

export interface QueryFlags extends ClusterSelection {
  namespace?: string;
  arc?: string;
  database?: string;
  tokenSecret?: string;
  output: 'table' | 'csv' | 'json';
}
