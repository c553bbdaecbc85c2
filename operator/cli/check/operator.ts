// Finds the installed operator from its webhook, whatever its release is called.
import { DEFAULT_NAMESPACE } from '../../kube/names.ts';
import type { KubeObject } from '../../kube/objects.ts';
import { deployments, mutatingWebhooks } from '../../kube/types.ts';
import type { Inspection } from './inspection.ts';

const WEBHOOK_NAME = 'sidecar.telegraf-arc.dev';

type Webhook = NonNullable<NonNullable<typeof mutatingWebhooks.shape>['webhooks']>[number];
export type Deployment = NonNullable<typeof deployments.shape>;

export interface InstalledWebhook extends Webhook {
  configuration: KubeObject['metadata'];
}

export async function findWebhook(inspection: Inspection): Promise<InstalledWebhook | undefined> {
  const webhooks = (await inspection.list(mutatingWebhooks)).flatMap(({ metadata, webhooks = [] }) =>
    webhooks.map((webhook) => ({ ...webhook, configuration: metadata })),
  );
  return webhooks.find(({ name }) => name === WEBHOOK_NAME);
}

/** It has the name of the webhook's Service. An operator that runs outside the cluster has neither. */
export async function findDeployment(inspection: Inspection): Promise<Deployment | undefined> {
  const service = (await findWebhook(inspection))?.clientConfig.service;
  return service && inspection.client.get(deployments, service);
}

/** The value of one of the operator's flags, written as `--name=value`. */
export function flagOf(deployment: Deployment | undefined, name: string): string | undefined {
  const args = deployment?.spec?.template.spec?.containers[0]?.args;
  return args?.findLast((each) => each.startsWith(`--${name}=`))?.slice(name.length + 3);
}

export async function operatorNamespace(inspection: Inspection): Promise<string> {
  return (await findWebhook(inspection))?.clientConfig.service?.namespace ?? DEFAULT_NAMESPACE;
}
