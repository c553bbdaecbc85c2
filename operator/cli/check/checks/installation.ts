import { messageOf } from '../../../base/errors.ts';
import { ignoring } from '../../../kube/api-error.ts';
import { API_VERSION } from '../../../kube/names.ts';
import { keyOf } from '../../../kube/objects.ts';
import { KINDS } from '../../kinds.ts';
import { failure, ok, skipped, warning, type Finding } from '../finding.ts';
import type { Inspection } from '../inspection.ts';
import { findDeployment, findWebhook } from '../operator.ts';

/** The chart's `kubeVersion`. */
const MIN_MINOR_VERSION = 29;

export async function checkCluster({ client }: Inspection): Promise<Finding[]> {
  try {
    const { gitVersion } = await client.request<{ gitVersion: string }>({ method: 'GET', path: '/version' });
    if (Number(gitVersion.split('.')[1]) < MIN_MINOR_VERSION)
      return [failure(`Kubernetes ${gitVersion} is too old.`, `Upgrade to 1.${MIN_MINOR_VERSION} or later.`)];
    const { status } = await client.request<{ status: { userInfo: { username: string } } }>({
      method: 'POST',
      path: '/apis/authentication.k8s.io/v1/selfsubjectreviews',
      body: {},
    });
    return [ok(`Connected to Kubernetes ${gitVersion} as ${status.userInfo.username}.`)];
  } catch (error) {
    const fix = 'Check the context and its credentials with "kubectl auth whoami".';
    return [failure(`Cannot use the API server: ${messageOf(error)}`, fix)];
  }
}

export async function checkCrds({ client }: Inspection): Promise<Finding[]> {
  const group = await client
    .request<{ resources: { name: string }[] }>({ method: 'GET', path: `/apis/${API_VERSION}` })
    .catch(ignoring(404));
  if (!group)
    return [
      failure(
        `The cluster does not serve ${API_VERSION}.`,
        'Install the operator. To prepare for that, add --pre.',
      ),
    ];
  const missing = KINDS.filter(({ plural }) => !group.resources.some(({ name }) => name === plural));
  if (missing.length === 0) return [ok(`All ${KINDS.length} kinds are served.`)];
  const fix =
    'Upgrade the operator to the version of this command. If you manage CRDs yourself, run "telegraf-arc apply-crds".';
  return [failure(`The cluster does not serve ${missing.map(({ kind }) => kind).join(', ')}.`, fix)];
}

export async function checkOperator(inspection: Inspection): Promise<Finding[]> {
  const reinstall = 'Install the operator, or run "helm upgrade" to restore what was deleted.';
  const webhook = await findWebhook(inspection);
  if (!webhook)
    return [failure("The cluster has no MutatingWebhookConfiguration of the operator's.", reinstall)];
  const { service } = webhook.clientConfig;
  if (!service) return [skipped('The operator runs outside the cluster.')];
  const deployment = await inspection.shared(findDeployment);
  const title = `Deployment ${keyOf(service)}`;
  if (!deployment) return [failure(`There is no ${title}.`, reinstall)];
  const [ready, desired] = [deployment.status?.readyReplicas ?? 0, deployment.spec?.replicas ?? 1];
  const message = `${title} has ${ready} of ${desired} replicas ready.`;
  if (desired === 0)
    return [
      failure(
        message,
        `Run "kubectl scale deployment ${service.name} -n ${service.namespace} --replicas 2".`,
      ),
    ];
  if (ready >= desired) return [ok(message)];
  const fix = `See "kubectl describe pods -n ${service.namespace} -l app.kubernetes.io/component=operator".`;
  return [(ready === 0 ? failure : warning)(message, fix)];
}
