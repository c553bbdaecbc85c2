import { Option } from 'commander';
import * as z from 'zod';
import { readFlags } from '../../base/flags.ts';
import { arcKind } from '../../crd/arc/kind.ts';
import { DEFAULT_ARC_IMAGE } from '../../crd/arc/schema.ts';
import { arcToken } from '../../crd/arc/token-schema.ts';
import { imageReference } from '../../crd/fields.ts';
import type { ClusterContext } from '../../runtime/context.ts';
import { manage } from '../../runtime/controller.ts';
import { continuousQueryReconciler } from './continuous-query/reconcile.ts';
import { arcContinuousQueries } from './continuous-query/schema.ts';
import { arcReconciler } from './database/reconcile.ts';
import { retentionReconciler } from './retention/reconcile.ts';
import { arcRetentionPolicies } from './retention/schema.ts';
import { tokenReconciler } from './token/reconcile.ts';
import { sweepAfterIssue } from './token/sweep.ts';

const flags = z.object({ arcImage: imageReference });

export function arcOptions(): Option[] {
  return [
    new Option('--arc-image <image>', 'the image of an Arc that names none').default(DEFAULT_ARC_IMAGE),
  ];
}

export function startArcControllers(context: ClusterContext): void {
  const { arcImage } = readFlags(flags, context.installation.flags);
  const arcs = manage(context, arcKind, arcReconciler(context, arcImage));
  manage(context, arcToken, tokenReconciler(context.caches));
  manage(context, arcRetentionPolicies, retentionReconciler);
  manage(context, arcContinuousQueries, continuousQueryReconciler);
  context.lifecycle.whenLeading(() => sweepAfterIssue(context.caches, arcs));
}
