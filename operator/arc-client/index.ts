export { ArcClient, type ClusterState, type QueryResult } from './client.ts';
export type { ContinuousQueryDefinition, ContinuousQueryExecution, TimeRange } from './continuous-queries.ts';
export type { Definitions, Stored } from './definitions.ts';
export { ArcError, hasArcStatus, ignoringArc } from './error.ts';
export type { ArcEndpoint } from './http.ts';
export type { RetentionDefinition, RetentionExecution, RetentionResult } from './retention.ts';
export type { ArcPermission, TokenInfo, TokenSettings } from './tokens.ts';
export type { Counters } from './counters.ts';
export { encodeRow } from './rows.ts';
