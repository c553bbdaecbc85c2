// A HeartbeatCollector on the bare control plane, where the test plays the kubelet.
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { Daemon } from '../../hack/control-plane/daemon.ts';
import { shipped } from '../../hack/control-plane/install.ts';
import { listen } from '../../operator/base/listen.ts';
import { clusterRoles, deployments } from '../../operator/kube/types.ts';
import { keySecretName, receiverName } from '../../operator/services/heartbeat/names.ts';
import { heartbeatCollectors } from '../../operator/services/heartbeat/schema.ts';
import { SECRET_NAME_LABEL } from '../../operator/telegraf/names.ts';
import { bundle, eventually, freePort, ref, scratch } from './index.ts';

export const collectorOf = (name: string, spec = {}) => ({ ...ref(heartbeatCollectors, name), spec });

/** Applies a collector, and runs its receiver with the arguments, Secrets and RBAC permissions of its pod. */
export async function startReceiver(cluster, name: string, spec = {}) {
  const namespace = cluster.operatorNamespace;
  const [port, metricsPort] = [await freePort(), await freePort()];
  const url = `http://127.0.0.1:${port}`;
  await cluster.apply(
    shipped(clusterRoles).filter(({ metadata }) => metadata.name.startsWith('telegraf-arc-receiver')),
  );
  const { object: collector } = await cluster.apply(collectorOf(name, { url, ...spec }));
  const deployment = await cluster.waitFor(ref(deployments, receiverName(name), namespace));
  // The receiver's own account may list every pod, and so see every agent.
  const { serviceAccountName } = deployment.spec.template.spec;
  const adminToken = await cluster.plane.tokenOf({ namespace, name: serviceAccountName });
  const kubeconfig = await cluster.plane.writeKubeconfig(`receiver-${name}`, {
    token: adminToken,
    namespace,
  });
  const directory = scratch();
  const daemon = new Daemon(join(scratch(), 'receiver'));

  async function mountSecrets() {
    for (const secret of [keySecretName(name), receiverName(name)]) {
      for (const [file, content] of Object.entries(await cluster.secretData(namespace, secret))) {
        writeFileSync(join(directory, file), content);
      }
    }
  }

  /** With far less heap than Node allows itself under the pod's memory limit. */
  async function launch() {
    await mountSecrets();
    daemon.start(
      process.execPath,
      [
        bundle(),
        ...deployment.spec.template.spec.containers[0].args,
        ...[`--kubeconfig=${kubeconfig}`, `--credentials-dir=${directory}`, '--shutdown-delay=0'],
        ...[`--bind-address=127.0.0.1:${port}`, `--metrics-bind-address=127.0.0.1:${metricsPort}`],
      ],
      { NODE_OPTIONS: '--max-old-space-size=64' },
    );
    await daemon.waitUntil(async () => (await fetch(`http://127.0.0.1:${metricsPort}/readyz`)).ok);
  }

  await launch();
  await cluster.markRolledOut(deployment);
  const get = (path: string, token = adminToken) =>
    fetch(`${url}/api/v1/${path}`, { headers: { authorization: `Bearer ${token}` } });
  const read = async (path: string, token?: string) => (await get(path, token)).json();

  return Object.assign(daemon, {
    ...{ url, collector, adminToken, launch, mountSecrets, get, read },
    metrics: async () => (await fetch(`http://127.0.0.1:${metricsPort}/metrics`)).text(),
    /** Sends one heartbeat, and gives its status code. A string is sent as it is. */
    async beat(token: string, message: object | string = { status: 'OK' }) {
      const body =
        typeof message === 'string'
          ? message
          : JSON.stringify({ id: 'a', version: 'Telegraf 1.39.3', ...message });
      const response = await fetch(`${url}/agents/heartbeat`, {
        method: 'POST',
        headers: { authorization: `Bearer ${token}` },
        body,
      });
      await response.arrayBuffer();
      return response.status;
    },
    /** Waits until the agent has this status, and returns it. */
    shows: ({ metadata }, status: string) =>
      eventually(async () => {
        const agent = await read(`agents/${metadata.namespace}/${metadata.name}`);
        if (agent.status === status) return agent;
        throw new Error(`expected ${status}, and got ${JSON.stringify(agent)}`);
      }),
  });
}

/** The Secret of a pod's sidecar, once it holds a heartbeat. */
export function heartbeatSecret(cluster, { metadata }) {
  return eventually(async () => {
    const data = await cluster.secretData(metadata.namespace, metadata.labels[SECRET_NAME_LABEL]);
    return 'heartbeat_token' in data && data;
  });
}

/** Reports a pod's sidecar as running. */
export function markRunning(cluster, pod, startedAt = new Date().toISOString()) {
  const field = pod.spec.initContainers ? 'initContainerStatuses' : 'containerStatuses';
  const status = {
    name: 'telegraf',
    image: 'telegraf',
    imageID: '',
    ready: true,
    restartCount: 0,
    state: { running: { startedAt } },
  };
  return cluster.patch(pod, { status: { phase: 'Running', [field]: [status] } }, 'status');
}

/** An injected, running pod that the receiver knows, with its Secret's data and its token. */
export async function startAgent(cluster, receiver, namespace: string, annotations = {}, metadata = {}) {
  const { pod } = await cluster.createPod(
    namespace,
    { class: 'default', ports: '8080', ...annotations },
    { metadata },
  );
  await markRunning(cluster, pod);
  const data = await heartbeatSecret(cluster, pod);
  await eventually(async () => (await receiver.get(`agents/${namespace}/${pod.metadata.name}`)).ok);
  return { ...pod, data, token: data.heartbeat_token };
}

export const loggedError = (message: string, source = 'agent') => ({
  time: new Date().toISOString(),
  level: 'ERROR',
  source,
  message,
});

/** A server that keeps each request, and answers with `status` and `reply`. */
export async function startSink() {
  const server = createServer(async (request, response) => {
    const body = await text(request);
    sink.requests.push({ headers: request.headers, body, status: sink.status });
    response.writeHead(sink.status).end(sink.reply);
  });
  const port = await listen(server.unref(), { host: '127.0.0.1', port: 0 }, '');
  const sink = { port, url: `http://127.0.0.1:${port}`, status: 200, reply: '', requests: [] };
  return sink;
}
