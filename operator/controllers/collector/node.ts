import { tomlTable, tomlTemplate } from '../../telegraf/toml/index.ts';
import { identify, type AgentPlan, type Placement } from '../../workloads/agent/plan.ts';
import { fieldVariable } from '../../workloads/agent/pod.ts';
import type { CollectorSpec, TelegrafCollector } from './schema.ts';

export type KubeletAuthorization = NonNullable<NonNullable<CollectorSpec['kubelet']>['authorization']>;

const KUBELET_ROLES: Record<KubeletAuthorization, string> = {
  FineGrained: 'telegraf-arc-kubelet-reader',
  Proxy: 'telegraf-arc-kubelet-proxy',
};
/** On the node's own network the token never leaves the machine, whatever its address family. */
const KUBELET_URL = 'https://localhost:10250';
/** A busy node, whose metrics matter most, can take longer than Telegraf's 5 s to answer. */
const KUBELET_TIMEOUT = '30s';
const CLUSTER_CA = '/var/run/secrets/kubernetes.io/serviceaccount/ca.crt';
const HOST_ROOT = '/hostfs';
const NODE_TAG = 'tags = { node_name = "${NODENAME}" }';

/**
 * What each pod adds to a node, such as its interface and mounts, is covered by the kubelet's metrics.
 * Columns that only some disks have get a default, as Arc flushes whenever two writes differ in their columns.
 */
const HOST_INPUTS = `
[[inputs.cpu]]
  percpu = false
  totalcpu = true
  ${NODE_TAG}

[[inputs.mem]]
  ${NODE_TAG}

[[inputs.system]]
  ${NODE_TAG}

[[inputs.disk]]
  ignore_fs = ["tmpfs", "devtmpfs", "devfs", "efivarfs", "erofs", "iso9660", "nsfs", "overlay", "aufs", "squashfs"]
  tagdrop = { path = ["/etc/*", "/run/*", "*/kubelet/pods/*", "*/kubelet/plugins/*", "/var/lib/containers/storage/*"] }
  tags = { node_name = "\${NODENAME}", label = "" }

[[inputs.diskio]]
  tagdrop = { name = ["loop*", "ram*"] }
  tags = { node_name = "\${NODENAME}", wwid = "" }

[[processors.defaults]]
  namepass = ["diskio"]
  fields = { io_await = 0.0, io_svctm = 0.0 }

[[inputs.net]]
  tagdrop = { interface = ["lo", "veth*", "cali*", "lxc*", "azv*", "eni*", "gke*"] }
  ${NODE_TAG}
`;

/** The DaemonSet that collects each node's metrics, and pod metrics from its kubelet. */
export function planNodeAgent(
  { metadata, spec }: TelegrafCollector,
  placement: Placement,
  authorization: KubeletAuthorization,
): AgentPlan {
  return {
    ...placement,
    ...identify(metadata.name, 'node'),
    role: 'collector',
    shape: 'everyNode',
    tables: [HOST_INPUTS, kubeletInput(spec.kubelet)],
    extra: spec.config,
    clusterRoles: [KUBELET_ROLES[authorization]],
    resources: spec.resources ?? { requests: { cpu: '20m', memory: '96Mi' }, limits: { memory: '384Mi' } },
    overrides: spec.pod,
    container: {
      env: [
        fieldVariable('NODE_IP', 'status.hostIP'),
        { name: 'HOST_MOUNT_PREFIX', value: HOST_ROOT },
        { name: 'HOST_PROC', value: `${HOST_ROOT}/proc` },
        { name: 'HOST_SYS', value: `${HOST_ROOT}/sys` },
        { name: 'HOST_ETC', value: `${HOST_ROOT}/etc` },
        { name: 'HOST_VAR', value: `${HOST_ROOT}/var` },
        { name: 'HOST_RUN', value: `${HOST_ROOT}/run` },
      ],
      // Without propagation, this mount would keep every volume that was attached at its start in use.
      volumeMounts: [
        { name: 'host', mountPath: HOST_ROOT, readOnly: true, mountPropagation: 'HostToContainer' },
      ],
    },
    podSpec: {
      // On the pod network, inputs.net would describe the pod.
      hostNetwork: true,
      dnsPolicy: 'ClusterFirstWithHostNet',
      volumes: [{ name: 'host', hostPath: { path: '/', type: 'Directory' } }],
    },
  };
}

function kubeletInput({ url = KUBELET_URL, verify }: CollectorSpec['kubelet'] = {}): string {
  const trust = verify
    ? { tls_ca: CLUSTER_CA, tls_server_name: tomlTemplate('${NODENAME}') }
    : { insecure_skip_verify: true };
  return tomlTable('[[inputs.kubernetes]]', {
    url: tomlTemplate(url),
    response_timeout: KUBELET_TIMEOUT,
    ...trust,
  });
}
