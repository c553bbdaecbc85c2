import { arcToken } from '../../crd/arc/token-schema.ts';
import { ignoring } from '../../kube/api-error.ts';
import { Waiting } from '../../kube/conditions.ts';
import { AgentRunner, type Deployed } from '../../runtime/agent/runner.ts';
import { requestArcAccess, type ArcAccess } from '../../runtime/arc/access.ts';
import type { OperatorContext } from '../../runtime/context.ts';
import { readOperatorImage } from '../../runtime/operator-image.ts';
import type { ReconcileContext } from '../../runtime/reconcile-context.ts';
import type { Reconciler } from '../../runtime/reconciler.ts';
import type { TelegrafClass } from '../../telegraf/class.ts';
import { AGENT_TYPES } from '../../workloads/agent/manifests.ts';
import { addressOf, type AgentPlan, type Placement } from '../../workloads/agent/plan.ts';
import { readCertificate, type Certificate } from './certificate.ts';
import { applyEventWatcher, requireStoringEvents, type AppliedWatcher } from './events.ts';
import { mirroredConditions, requireAccepted } from './forwarder-status.ts';
import { buildForwarder, collectorPods, FORWARDER_APIS, forwarderNamespace } from './forwarder.ts';
import type { Forwarder, ForwarderApi } from './forwarder.ts';
import { planNodeFiles } from './node-files.ts';
import { flushPeriodMs, outputClass, requireArcOutput } from './output.ts';
import { planReceiver, receiverPorts } from './receiver.ts';
import type { LogSource, PipelineSpec, PipelineStatus } from './schema.ts';

type PipelineContext = ReconcileContext<PipelineSpec, PipelineStatus>;

/** The arguments of the function that applies a log source. */
interface SourceContext {
  ctx: PipelineContext;
  runner: AgentRunner;
  placement: Placement;
  access: ArcAccess;
  output: TelegrafClass;
  /** Absent without OpenShift Logging. */
  api: ForwarderApi | undefined;
}

interface Applied {
  deployed: Deployed;
  forwarder?: Forwarder;
  eventWatcher?: AppliedWatcher;
  /** Set if the source is OpenShift and the cluster has no ClusterLogForwarder API. */
  lacksForwarderApi?: true;
  /** The message of `Ready`. */
  summary: string;
}

const SOURCES: Record<LogSource, (context: SourceContext) => Promise<Applied>> = {
  NodeFiles: readNodeFiles,
  Syslog: receiveSyslog,
  OpenShift: forwardFromOpenShift,
};

export function pipelineReconciler(
  context: OperatorContext,
): Reconciler<PipelineSpec, PipelineStatus, Applied> {
  const runner = new AgentRunner(context);
  return {
    owns: [...AGENT_TYPES, ...FORWARDER_APIS, arcToken],
    unusedTypes: ({ source }) => (source === 'Auto' || source === 'OpenShift' ? [] : [...FORWARDER_APIS]),
    async apply(ctx) {
      const { spec } = ctx.resource;
      const placement = await runner.placementOf(ctx);
      requireArcOutput(placement);
      const api = await servedForwarderApi(ctx);
      const automatic = api || placement.isOpenShift ? 'OpenShift' : 'NodeFiles';
      const source = spec.source === 'Auto' ? automatic : spec.source;
      ctx.status.set({ source, forwarder: undefined });
      const access = await requestArcAccess(ctx, spec.arc, { permissions: ['write'], purpose: 'logs' });
      const eventWatcher = spec.events ? await applyEventWatcher(ctx, placement) : undefined;
      const applied = await SOURCES[source]({
        ctx,
        runner,
        placement,
        api,
        access,
        output: outputClass(ctx.resource, access),
      });
      return { ...applied, eventWatcher };
    },
    async observe(ctx, { deployed, forwarder, eventWatcher, lacksForwarderApi, summary }) {
      if (lacksForwarderApi) {
        const fix = 'Install the Red Hat OpenShift Logging operator, or set source: NodeFiles.';
        throw new Waiting('ForwarderApiMissing', `The cluster does not serve ClusterLogForwarder. ${fix}`);
      }
      await runner.requireReady(ctx, deployed);
      if (forwarder) requireAccepted(forwarder);
      if (!eventWatcher) return summary;
      await requireStoringEvents(ctx, eventWatcher);
      return `${summary} Storing events.`;
    },
  };
}

/** Checked in every reconcile, because OpenShift Logging can be installed or upgraded at any time. */
async function servedForwarderApi({ client }: PipelineContext): Promise<ForwarderApi | undefined> {
  for (const api of FORWARDER_APIS) {
    const group = await client
      .request<{ resources: { name: string }[] }>({ method: 'GET', path: `/apis/${api.apiVersion}` })
      .catch(ignoring(404));
    if (group?.resources.some(({ name }) => name === api.plural)) return api;
  }
  return undefined;
}

async function readNodeFiles({ ctx, runner, placement, access, output }: SourceContext): Promise<Applied> {
  const { logTypes, receiver, arc } = ctx.resource.spec;
  const plan = planNodeFiles(ctx.resource, placement, {
    operatorImage: readOperatorImage(ctx.installation.flags),
    arc: { ...access, flushMs: await flushPeriodMs(ctx, arc) },
  });
  const deployed = await runner.deploy(ctx, [plan], output);
  const summary = [
    "Reading the nodes' container log files.",
    ...(logTypes.includes('audit') ? ['Audit logs are left out: only OpenShift has them.'] : []),
    ...(receiver ? ['No receiver runs: that needs a LogPipeline with source: Syslog.'] : []),
  ].join(' ');
  return { deployed, summary };
}

async function receiveSyslog({ ctx, runner, placement, output }: SourceContext): Promise<Applied> {
  const certificate = await readCertificate(ctx, placement);
  const operatorImage = readOperatorImage(ctx.installation.flags);
  const receiver = planReceiver(ctx.resource, placement, { operatorImage, certificate: certificate?.pem });
  return { deployed: await runner.deploy(ctx, [receiver], output), summary: 'Receiving syslog.' };
}

async function forwardFromOpenShift(context: SourceContext): Promise<Applied> {
  const { ctx, runner, placement, output, api } = context;
  const certificate = await readCertificate(ctx, placement);
  const operatorImage = readOperatorImage(ctx.installation.flags);
  const options = { operatorImage, certificate: certificate?.pem, forwarder: collectorPods(ctx.resource) };
  const receiver = planReceiver(ctx.resource, placement, options);
  const deployed = await runner.deploy(ctx, [receiver], output);
  const summary = [
    "Receiving from OpenShift's log collector.",
    ...(ctx.resource.spec.multiline ? ['multiline is ignored: it needs source: NodeFiles.'] : []),
  ].join(' ');
  if (!api) return { deployed, lacksForwarderApi: true, summary };
  return { deployed, forwarder: await applyForwarder({ ...context, api }, receiver, certificate), summary };
}

async function applyForwarder(
  { ctx, runner, api }: SourceContext & { api: ForwarderApi },
  receiver: AgentPlan,
  certificate: Certificate | undefined,
): Promise<Forwarder> {
  const namespace = forwarderNamespace(ctx.resource);
  await runner.requireNamespace(ctx, namespace);
  const url = addressOf(receiver, receiverPorts(ctx.resource).newline);
  const { supporting, forwarder } = buildForwarder(ctx.resource, api, { url, ca: certificate?.ca });
  await ctx.applyAll(supporting);
  const live = await ctx.apply(forwarder);
  ctx.status.set({ forwarder: { apiVersion: api.apiVersion, namespace, name: live.metadata.name } });
  for (const condition of mirroredConditions(live)) ctx.status.mirrorCondition(condition);
  return live;
}
