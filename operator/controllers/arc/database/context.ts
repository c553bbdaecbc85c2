import type { ArcSpec, ArcStatus } from '../../../crd/arc/schema.ts';
import type { ReconcileContext } from '../../../runtime/reconcile-context.ts';

export type ArcContext = ReconcileContext<ArcSpec, ArcStatus>;
