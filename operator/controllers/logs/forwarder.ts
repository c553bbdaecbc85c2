// The ClusterLogForwarder that sends OpenShift's logs to a receiver, in either generation of its API.
import { childName } from '../../kube/names.ts';
import { encodeSecretData, type KubeObject, type ObjectName } from '../../kube/objects.ts';
import { namespacedType, secrets, type ResourceType } from '../../kube/types.ts';
import { isInfrastructure } from '../../services/log-reader/rows.ts';
import type { Peer } from '../../workloads/agent/fields.ts';
import { buildAccount, manifest } from '../../workloads/agent/manifests.ts';
import type { LogPipeline, LogType, PipelineSpec } from './schema.ts';

export interface Forwarder extends KubeObject {
  spec: object;
  status?: unknown;
}

export type ForwarderApi = ResourceType<Forwarder>;

/** OpenShift Logging 6. */
export const observabilityApi = namespacedType<Forwarder>(
  'observability.openshift.io/v1',
  'ClusterLogForwarder',
);
/** OpenShift Logging 5.8 and 5.9. */
export const loggingApi = namespacedType<Forwarder>('logging.openshift.io/v1', 'ClusterLogForwarder');
/** The newer comes first: a cluster that was upgraded still has the older one's CRD. */
export const FORWARDER_APIS = [observabilityApi, loggingApi];

const OUTPUT = 'arc';
const CA_KEY = 'ca-bundle.crt';
/** With no payloadKey the message is the whole record, which is the only place that names the pod. */
const SYSLOG = { rfc: 'RFC5424', appName: 'openshift' };
/** OpenShift Logging names objects of its own after the forwarder, with suffixes. */
const MAX_NAME = 46;

/** What the input `infrastructure` collects in every version. From 6.3 on, the dash is optional. */
const SYSTEM_NAMESPACES = ['default', 'kube', 'kube-*', 'openshift', 'openshift-*'];
const WITHIN_SYSTEM_NAMESPACES = /^(default$|(kube|openshift)(-|$))/;
/** An application input leaves system namespaces out, unless one of its includes looks like this. */
const OPENS_SYSTEM_NAMESPACES = /^default|kube|openshift/;

export interface Destination {
  url: string;
  /** The CA of the receiver's certificate. Without it the collector does not encrypt, whatever the URL says. */
  ca: string | undefined;
}

interface Input {
  type: LogType;
  /** Absent if OpenShift's built-in input is sufficient. */
  application?: { includes?: { namespace: string }[]; excludes?: { namespace: string }[] };
}

export function forwarderNamespace({ spec }: LogPipeline): string {
  return spec.forwarder?.namespace ?? 'openshift-logging';
}

/** The pods that will connect to the receiver. */
export function collectorPods(pipeline: LogPipeline): Peer {
  return {
    namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': forwarderNamespace(pipeline) } },
    podSelector: { matchLabels: { 'app.kubernetes.io/component': 'collector' } },
  };
}

/** The forwarder, and what must exist before it: its service account, role bindings and CA. */
export function buildForwarder(
  pipeline: LogPipeline,
  api: ForwarderApi,
  destination: Destination,
): { supporting: KubeObject[]; forwarder: Forwarder } {
  const isLegacy = api === loggingApi;
  // Each generation makes a DaemonSet of its forwarder's name, so the names differ during an upgrade.
  const name = childName(pipeline.metadata.name, isLegacy ? 'forwarder-v5' : 'forwarder', MAX_NAME);
  const metadata: ObjectName = { name, namespace: forwarderNamespace(pipeline) };
  const inputs = inputsOf(pipeline.spec, isLegacy);
  const { ca } = destination;
  const spec = (isLegacy ? loggingSpec : observabilitySpec)(name, inputs, destination);
  return {
    supporting: [
      ...buildAccount(metadata, rolesOf(inputs)),
      ...(ca ? [manifest(secrets, metadata, { data: encodeSecretData({ [CA_KEY]: ca }) })] : []),
    ],
    forwarder: manifest(api, metadata, { spec }),
  };
}

/**
 * Only application logs can be narrowed at the source; the receiver filters the rest.
 * A system namespace that both inputs collected would arrive twice.
 */
function inputsOf({ logTypes, namespaces = {} }: PipelineSpec, isLegacy: boolean): Input[] {
  const { include = [], exclude = [] } = namespaces;
  const hasSystemInput = logTypes.includes('infrastructure');
  const includes = include.filter((pattern) =>
    isInSystemInput(pattern, isLegacy)
      ? !hasSystemInput
      : isInfrastructure(pattern) || logTypes.includes('application'),
  );
  const others = logTypes.filter((type) => type !== 'application').map((type) => ({ type }));
  const wantsContainers = include.length > 0 ? includes.length > 0 : logTypes.includes('application');
  if (!wantsContainers) return others;
  const isNarrowed = includes.length > 0 || exclude.length > 0;
  const overlaps = hasSystemInput && includes.some((pattern) => OPENS_SYSTEM_NAMESPACES.test(pattern));
  const excludes = overlaps ? [...exclude, ...SYSTEM_NAMESPACES] : exclude;
  const application = { includes: namespaceList(includes), excludes: namespaceList(excludes) };
  return [{ type: 'application', application: isNarrowed ? application : undefined }, ...others];
}

function isInSystemInput(pattern: string, isLegacy: boolean): boolean {
  return isLegacy ? WITHIN_SYSTEM_NAMESPACES.test(pattern) : isInfrastructure(pattern);
}

function namespaceList(patterns: readonly string[]): { namespace: string }[] | undefined {
  return patterns.length > 0 ? patterns.map((namespace) => ({ namespace })) : undefined;
}

function rolesOf(inputs: readonly Input[]): string[] {
  const types = inputs.flatMap(({ type, application }) =>
    application?.includes?.some(({ namespace }) => isInfrastructure(namespace))
      ? [type, 'infrastructure']
      : [type],
  );
  return [...new Set(types)].map((type) => `collect-${type}-logs`);
}

function inputName({ type, application }: Input): string {
  return application ? 'selected-namespaces' : type;
}

function pipelinesOf(inputs: readonly Input[]): object[] {
  return [{ name: 'to-arc', inputRefs: inputs.map(inputName), outputRefs: [OUTPUT] }];
}

function observabilitySpec(name: string, inputs: readonly Input[], { url, ca }: Destination): object {
  const tls = ca ? { ca: { secretName: name, key: CA_KEY } } : undefined;
  return {
    serviceAccount: { name },
    inputs: inputs.flatMap((input) => (input.application ? { name: inputName(input), ...input } : [])),
    outputs: [{ name: OUTPUT, type: 'syslog', syslog: { url, ...SYSLOG }, tls }],
    pipelines: pipelinesOf(inputs),
  };
}

function loggingSpec(name: string, inputs: readonly Input[], { url, ca }: Destination): object {
  return {
    serviceAccountName: name,
    inputs: inputs.flatMap((input) =>
      input.application ? { name: inputName(input), application: input.application } : [],
    ),
    outputs: [{ name: OUTPUT, type: 'syslog', url, syslog: SYSLOG, secret: ca ? { name } : undefined }],
    pipelines: pipelinesOf(inputs),
  };
}
