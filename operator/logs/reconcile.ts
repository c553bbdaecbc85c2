import { requestArcAccess } from '../arc/access.ts';
import { arcToken } from '../arc/token/schema.ts';
import { AGENT_TYPES } from '../collector/agent/manifests.ts';
import { addressOf, type AgentPlan, type Site } from '../collector/agent/plan.ts';
import { AgentRunner } from '../collector/agent/runner.ts';
import { ignoring } from '../kube/api-error.ts';
import { Waiting } from '../kube/conditions.ts';
import type { OperatorContext } from '../runtime/context.ts';
import type { Reconciler } from '../runtime/controller.ts';
import type { Pass } from '../runtime/pass.ts';
import type { TelegrafClass } from '../telegraf/class.ts';
import { readCertificate, type Certificate } from './certificate.ts';
import { mirroredConditions, requireAccepted } from './forwarder-status.ts';
import { buildForwarder, collectorPods, FORWARDER_APIS, forwarderNamespace } from './forwarder.ts';
import type { Forwarder, ForwarderApi } from './forwarder.ts';
import { planNodeFiles } from './node-files.ts';
import { outputClass, requireArcOutput } from './output.ts';
import { planReceiver, receiverPorts } from './receiver.ts';
import type { LogSource, PipelineSpec, PipelineStatus } from './schema.ts';

type PipelinePass = Pass<PipelineSpec, PipelineStatus>;

/** What every source works with. */
interface Work {
  pass: PipelinePass;
  runner: AgentRunner;
  site: Site;
  output: TelegrafClass;
  /** Absent without OpenShift Logging. */
  api: ForwarderApi | undefined;
}

const SOURCES: Record<LogSource, (work: Work) => Promise<string>> = {
  NodeFiles: readNodeFiles,
  Syslog: receiveSyslog,
  OpenShift: forwardFromOpenShift,
};

export function pipelineReconciler(context: OperatorContext): Reconciler<PipelineSpec, PipelineStatus> {
  const runner = new AgentRunner(context);
  return {
    owns: [...AGENT_TYPES, ...FORWARDER_APIS, arcToken],
    async reconcile(pass) {
      const { spec } = pass.resource;
      const site = await runner.siteOf(pass);
      requireArcOutput(site);
      const api = await servedForwarderApi(pass);
      const automatic = api || site.isOpenShift ? 'OpenShift' : 'NodeFiles';
      const source = spec.source === 'Auto' ? automatic : spec.source;
      pass.status.set({ source, forwarder: undefined });
      const access = await requestArcAccess(pass, spec.arc, { permissions: ['write'], purpose: 'logs' });
      return SOURCES[source]({ pass, runner, site, api, output: outputClass(pass.resource, access) });
    },
  };
}

/** Asked at each pass, as OpenShift Logging can be installed or upgraded at any time. */
async function servedForwarderApi({ client }: PipelinePass): Promise<ForwarderApi | undefined> {
  for (const api of FORWARDER_APIS) {
    const group = await client
      .request<{ resources: { name: string }[] }>({ method: 'GET', path: `/apis/${api.apiVersion}` })
      .catch(ignoring(404));
    if (group?.resources.some(({ name }) => name === api.plural)) return api;
  }
  return undefined;
}

async function readNodeFiles({ pass, runner, site, output }: Work): Promise<string> {
  const { logTypes, receiver } = pass.resource.spec;
  await runner.settle(pass, await runner.deploy(pass, [planNodeFiles(pass.resource, site)], output));
  return [
    "Reading the nodes' container log files.",
    ...(logTypes.includes('audit') ? ['Audit logs are left out: only OpenShift has them.'] : []),
    ...(receiver ? ['No receiver runs: that takes a LogPipeline with source: Syslog.'] : []),
  ].join(' ');
}

async function receiveSyslog({ pass, runner, site, output }: Work): Promise<string> {
  const certificate = await readCertificate(pass, site);
  const receiver = planReceiver(pass.resource, site, { certificate: certificate?.pem });
  await runner.settle(pass, await runner.deploy(pass, [receiver], output));
  return 'Receiving syslog.';
}

async function forwardFromOpenShift(work: Work): Promise<string> {
  const { pass, runner, site, output, api } = work;
  const certificate = await readCertificate(pass, site);
  const options = { certificate: certificate?.pem, forwarder: collectorPods(pass.resource) };
  const receiver = planReceiver(pass.resource, site, options);
  const deployed = await runner.deploy(pass, [receiver], output);
  if (!api) {
    const fix = 'Install the Red Hat OpenShift Logging operator, or set source: NodeFiles.';
    throw new Waiting('ForwarderApiMissing', `The cluster does not serve ClusterLogForwarder. ${fix}`);
  }
  const forwarder = await applyForwarder({ ...work, api }, receiver, certificate);
  await runner.settle(pass, deployed);
  requireAccepted(forwarder);
  return "Receiving from OpenShift's log collector.";
}

async function applyForwarder(
  { pass, runner, api }: Work & { api: ForwarderApi },
  receiver: AgentPlan,
  certificate: Certificate | undefined,
): Promise<Forwarder> {
  const namespace = forwarderNamespace(pass.resource);
  await runner.requireNamespace(pass, namespace);
  const url = addressOf(receiver, receiverPorts(pass.resource).newline);
  const { supporting, forwarder } = buildForwarder(pass.resource, api, { url, ca: certificate?.ca });
  await pass.applyAll(supporting);
  const live = await pass.apply(forwarder);
  pass.status.set({ forwarder: { apiVersion: api.apiVersion, namespace, name: live.metadata.name } });
  for (const condition of mirroredConditions(live)) pass.status.setCondition(condition);
  return live;
}
