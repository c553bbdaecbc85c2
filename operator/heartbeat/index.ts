import { Option } from 'commander';
import * as z from 'zod';
import manifest from '../../package.json' with { type: 'json' };
import { imageReference } from '../api/fields.ts';
import { listFlag, readFlags } from '../base/flags.ts';
import { OPERATOR_NAME } from '../kube/names.ts';
import type { Capability } from '../runtime/context.ts';
import { manage } from '../runtime/controller.ts';
import { heartbeatCommands } from './cli/commands.ts';
import { Receivers } from './receivers.ts';
import { collectorReconciler } from './reconcile.ts';
import { heartbeatCollectors } from './schema.ts';

export const DEFAULT_OPERATOR_IMAGE = `localhost/${OPERATOR_NAME}:${manifest.version}`;

const flagSchema = z.object({
  operatorImage: imageReference,
  operatorImagePullPolicy: z.string(),
  operatorImagePullSecrets: z.array(z.string()).default([]),
});

export const heartbeat: Capability = {
  kinds: [heartbeatCollectors],
  flags: () => [
    new Option('--operator-image <image>', "this program's image, which heartbeat receivers run").default(
      DEFAULT_OPERATOR_IMAGE,
    ),
    new Option('--operator-image-pull-policy <policy>', 'when that image is pulled')
      .choices(['Always', 'IfNotPresent', 'Never'])
      .default('IfNotPresent'),
    listFlag('operator-image-pull-secrets', 'the Secrets with which it is pulled'),
  ],
  commands: heartbeatCommands,
  start(context) {
    const { agents, lifecycle, installation } = context;
    const flags = readFlags(flagSchema, installation.flags);
    const receivers = new Receivers(context);
    lifecycle.requireBeforeServing(receivers.synced);
    agents.addContributor((agent) => receivers.contribute(agent));
    agents.health = (pods) => receivers.health(pods);
    manage(
      context,
      heartbeatCollectors,
      collectorReconciler({
        image: flags.operatorImage,
        pullPolicy: flags.operatorImagePullPolicy,
        pullSecrets: flags.operatorImagePullSecrets,
        watchNamespaces: installation.watchNamespaces,
        isOpenShift: installation.isOpenShift,
      }),
    );
  },
};
