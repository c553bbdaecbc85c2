// What a test needs to use the kind cluster that kind-setup.ts made.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll, vi } from 'vitest';
import { attempt, run } from '../../hack/kind/command.ts';
import { images } from '../../hack/kind/images.ts';
import { ROOT } from '../../hack/paths.ts';
import { MINUTE } from '../../operator/base/time.ts';
import { DEFAULT_NAMESPACE } from '../../operator/kube/names.ts';
import type { KindSettings } from './kind-setup.ts';
import { describeIf } from './programs.ts';

export { images };
export const settings: KindSettings = JSON.parse(process.env.E2E_KIND_SETTINGS!);
export const { kubeconfig } = settings;
export const OPERATOR_NAMESPACE = DEFAULT_NAMESPACE;

const TIMEOUT_MS = 4 * MINUTE;

/** Returns standard output, or throws standard error. */
export function kubectl(...args: string[]) {
  return run(settings.programs.kubectl, [`--kubeconfig=${kubeconfig}`, ...args]);
}

/** A command of the program's source, such as `explain`. */
export function telegrafArcIn(namespace: string, ...args: string[]) {
  const access = [`--namespace=${namespace}`, `--kubeconfig=${kubeconfig}`];
  return run(process.execPath, [join(ROOT, 'operator/main.ts'), ...args, ...access]);
}

/** Gives `{ status, stdout, stderr }`, for a command that should fail or warn. */
export function tryKubectl(args: string[], input?: string) {
  return attempt(settings.programs.kubectl, [`--kubeconfig=${kubeconfig}`, ...args], { input });
}

/** Applies YAML text or objects, and returns the admission warnings. */
export async function apply(manifests: string | object | object[], namespace?: string) {
  const input =
    typeof manifests === 'string'
      ? manifests
      : JSON.stringify({ apiVersion: 'v1', kind: 'List', items: [manifests].flat() });
  const scope = namespace ? [`--namespace=${namespace}`] : [];
  const { status, stderr } = await tryKubectl(['apply', '--filename=-', ...scope], input);
  if (status !== 0) throw new Error(stderr);
  return stderr;
}

/** One object such as `pod/shop`, or undefined. The namespace of a cluster-scoped one is ignored. */
export async function get(object: string, namespace = 'default') {
  const json = await kubectl(
    'get',
    object,
    `--namespace=${namespace}`,
    '--ignore-not-found',
    '--output=json',
  );
  return json ? JSON.parse(json) : undefined;
}

export async function list(kind: string, namespace: string, labelSelector = '') {
  const json = await kubectl(
    'get',
    kind,
    `--namespace=${namespace}`,
    `--selector=${labelSelector}`,
    '--output=json',
  );
  return JSON.parse(json).items;
}

export function logs(object: string, namespace: string, container: string) {
  return kubectl('logs', object, `--namespace=${namespace}`, `--container=${container}`);
}

export function exec(object: string, namespace: string, container: string, ...command: string[]) {
  return kubectl('exec', object, `--namespace=${namespace}`, `--container=${container}`, '--', ...command);
}

/** Repeats a check until it stops throwing, and returns its result. */
export function until<T>(check: () => Promise<T>, timeout = TIMEOUT_MS) {
  return vi.waitFor(check, { timeout, interval: 2000 });
}

/** Waits until a pod, a Deployment or one of our resources is ready at its present generation. */
export function ready(object: string, namespace?: string, timeout?: number) {
  return until(async () => {
    const found = await get(object, namespace);
    const { conditions = [], observedGeneration = found?.metadata.generation } = found?.status ?? {};
    const condition = conditions.find(({ type }) => type === 'Ready' || type === 'Available');
    if (condition?.status === 'True' && observedGeneration === found.metadata.generation) return found;
    throw new Error(`${object} is not ready: ${JSON.stringify(found?.status ?? 'not found')}`);
  }, timeout);
}

/** A loopback URL for a port of `pod/x` or `service/x`. Hold it with `using`, or call `close`. */
export async function portForward(object: string, namespace: string, port: number | string) {
  const args = [`--kubeconfig=${kubeconfig}`, 'port-forward', object, `--namespace=${namespace}`];
  const child = spawn(settings.programs.kubectl, [...args, '--address=127.0.0.1', `:${port}`]);
  const close = () => void child.kill();
  let complaint = '';
  child.stderr.on('data', (chunk) => (complaint += chunk));
  const url = await new Promise<string>((resolve, reject) => {
    createInterface(child.stdout).once('line', (line) => resolve(`http://${/127\.0\.0\.1:\d+/.exec(line)}`));
    child.once('close', () => reject(new Error(`port-forward to ${object} failed: ${complaint}`)));
  });
  return { url, close, [Symbol.dispose]: close };
}

/** A name that no other file or run uses. */
export function uniqueName(prefix: string) {
  return `${prefix}-${randomBytes(3).toString('hex')}`;
}

/** Call it in a file or a `describe`: the namespace exists during those tests, and is then deleted. */
export function useNamespace(prefix: string, labels: Record<string, string> = {}) {
  const name = uniqueName(prefix);
  beforeAll(async () => {
    await apply({ apiVersion: 'v1', kind: 'Namespace', metadata: { name, labels } });
    await kubectl('wait', '--for=create', 'serviceaccount/default', `--namespace=${name}`, '--timeout=2m');
  });
  afterAll(() => kubectl('delete', 'namespace', name, '--ignore-not-found', '--wait=false'));
  return name;
}

export const hasArcImage = settings.loadedImages.includes(images.arc);

export function describeWithArc(title: string, tests: () => void) {
  describeIf(hasArcImage, `the image ${images.arc} cannot be had`, title, tests);
}

/** Both replicas' logs. */
export function operatorLogs() {
  const selector = '--selector=app.kubernetes.io/component=operator';
  return kubectl('logs', `--namespace=${OPERATOR_NAMESPACE}`, selector, '--tail=-1');
}

export function pod(name: string, spec: object, annotations: Record<string, string> = {}) {
  return { apiVersion: 'v1', kind: 'Pod', metadata: { name, annotations }, spec };
}

/** A `restricted` pod spec whose container `app` runs a Node script. By default it serves `app_up 1` on 8080. */
export function appPodSpec(
  script = `http.createServer((_, reply) => reply.end('app_up 1\\n')).listen(8080)`,
) {
  return {
    terminationGracePeriodSeconds: 1,
    securityContext: { runAsNonRoot: true, runAsUser: 1000, seccompProfile: { type: 'RuntimeDefault' } },
    containers: [
      {
        name: 'app',
        image: images.base,
        command: ['node', '--eval', script],
        securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } },
      },
    ],
  };
}
