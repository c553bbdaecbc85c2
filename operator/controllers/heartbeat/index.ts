import type { ClusterContext } from '../../runtime/context.ts';
import { manage } from '../../runtime/controller.ts';
import { readOperatorImage } from '../../runtime/operator-image.ts';
import { heartbeatCollectors } from '../../services/heartbeat/schema.ts';
import { collectorReconciler } from './reconcile.ts';

export function startHeartbeatController(context: ClusterContext): void {
  const { watchNamespaces, isOpenShift, flags } = context.installation;
  const settings = { ...readOperatorImage(flags), watchNamespaces, isOpenShift };
  manage(context, heartbeatCollectors, collectorReconciler(settings, context.kubeletWaker));
}
