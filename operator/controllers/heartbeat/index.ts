import { Option } from 'commander';
import * as z from 'zod';
import manifest from '../../../package.json' with { type: 'json' };
import { listFlag, readFlags } from '../../base/flags.ts';
import { imageReference } from '../../crd/fields.ts';
import { OPERATOR_NAME } from '../../kube/names.ts';
import type { ClusterContext } from '../../runtime/context.ts';
import { manage } from '../../runtime/controller.ts';
import { heartbeatCollectors } from '../../services/heartbeat/schema.ts';
import { collectorReconciler } from './reconcile.ts';

export const DEFAULT_OPERATOR_IMAGE = `localhost/${OPERATOR_NAME}:${manifest.version}`;

const flagSchema = z.object({
  operatorImage: imageReference,
  operatorImagePullPolicy: z.string(),
  operatorImagePullSecrets: z.array(z.string()).default([]),
});

export function heartbeatOptions(): Option[] {
  return [
    new Option(
      '--operator-image <image>',
      "the operator's image, which heartbeat receivers also run",
    ).default(DEFAULT_OPERATOR_IMAGE),
    new Option('--operator-image-pull-policy <policy>', 'the pull policy of that image')
      .choices(['Always', 'IfNotPresent', 'Never'])
      .default('IfNotPresent'),
    listFlag('operator-image-pull-secrets', 'the pull Secrets for that image'),
  ];
}

export function startHeartbeatController(context: ClusterContext): void {
  const { watchNamespaces, isOpenShift } = context.installation;
  const flags = readFlags(flagSchema, context.installation.flags);
  const settings = {
    image: flags.operatorImage,
    pullPolicy: flags.operatorImagePullPolicy,
    pullSecrets: flags.operatorImagePullSecrets,
    watchNamespaces,
    isOpenShift,
  };
  manage(context, heartbeatCollectors, collectorReconciler(settings, context.kubeletWaker));
}
