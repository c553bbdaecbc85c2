// Runs the commands of docs/quickstart.md in order, as the page has them.
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { run } from '../../../hack/kind/command.ts';
import { CHART, ROOT } from '../../../hack/paths.ts';
import { docBlock } from '../../support/doc-blocks.ts';
import { describeFromNothing, image, uninstall, useFolder } from '../../support/kind-install.ts';
import {
  describeWithArc,
  get,
  hasArcImage,
  images,
  kubeconfig,
  kubectl,
  list,
  settings,
  until,
} from '../../support/kind.ts';

const NAMESPACE = 'quickstart';
const STACK_NAMESPACE = 'observability';
const SAMPLE = 'config/samples/shop.yaml';

/** Defines the programs that the page calls. Only `helm install` is changed: it also gets `local.json`. */
const PRELUDE = `
kubectl() { command "$KUBECTL" "$@"; }
telegraf-arc() { "$NODE" "$BUNDLE" "$@"; }
helm() { if [ "$1" = install ]; then command "$HELM" "$@" --values local.json; else command "$HELM" "$@"; fi; }
`;

/** Creates the files that the page's commands read, with only the images that the kind node has. */
function prepareCheckout(directory: string) {
  cpSync(CHART, join(directory, relative(ROOT, CHART)), { recursive: true });
  const sample = readFileSync(join(ROOT, SAMPLE), 'utf8').replace(/image: .*/, `image: ${images.base}`);
  mkdirSync(join(directory, dirname(SAMPLE)), { recursive: true });
  writeFileSync(join(directory, SAMPLE), sample);
  const values = {
    image: { tag: image.tag },
    sidecar: { image: images.telegraf },
    images: { arc: images.arc, prometheus: images.prometheus },
    // Neither an external Grafana nor a stopped Arc has a pod, so neither needs an image.
    stack: {
      grafana: { spec: { mode: 'external' } },
      arc: { spec: hasArcImage ? {} : { stopped: true } },
      prometheus: { server: settings.loadedImages.includes(images.prometheus) },
    },
  };
  writeFileSync(join(directory, 'local.json'), JSON.stringify(values));
}

/** The name of the sample's pod, once a replaced one has gone. */
function onlyPod() {
  return until(async () => {
    const pods = await list('pods', NAMESPACE);
    expect(pods).toHaveLength(1);
    return pods[0].metadata.name;
  });
}

describeFromNothing('the quickstart', () => {
  const directory = useFolder();
  const deleteNamespaces = () =>
    kubectl('delete', 'namespace', NAMESPACE, STACK_NAMESPACE, '--ignore-not-found');

  /** Runs the page's code block that contains `text`, and returns its standard output. */
  function runBlock(text: string) {
    const env = {
      KUBECONFIG: kubeconfig,
      // Either variable would send Helm to another cluster.
      HELM_KUBECONTEXT: undefined,
      HELM_KUBEAPISERVER: undefined,
      KUBECTL: settings.programs.kubectl,
      HELM: settings.programs.helm,
      NODE: process.execPath,
      BUNDLE: join(ROOT, 'dist/telegraf-arc.js'),
      IMAGE: image.repository,
    };
    const script = PRELUDE + docBlock('quickstart.md', text);
    return run('bash', ['-euo', 'pipefail', '-c', script], { cwd: directory, env });
  }

  /** For a read-only command whose output the page tells the reader to wait for. */
  function waitForOutput(text: string, pattern: RegExp) {
    return until(async () => {
      const output = await runBlock(text);
      expect(output).toMatch(pattern);
      return output;
    });
  }

  async function waitForStatus(status: string) {
    await waitForOutput('telegraf-arc status', new RegExp(`^${await onlyPod()} +${status} `, 'm'));
  }

  beforeAll(async () => {
    prepareCheckout(directory);
    await deleteNamespaces();
  });
  afterAll(async () => {
    await uninstall();
    await deleteNamespaces();
  });

  it('installs the operator', async () => {
    const output = await runBlock('helm install');
    expect(output).toContain('STATUS: deployed');
    expect(output).toContain('deployment "telegraf-arc-operator" successfully rolled out');
  });

  describeWithArc('after the install', () => {
    it('waits for Arc', async () => {
      expect(await runBlock('kubectl wait arc/main')).toContain('/main condition met');
    });
  });

  it('injects a sidecar into the sample application', async () => {
    const output = await runBlock(`-f ${SAMPLE}`);
    expect(output).toContain('deployment.apps/shop created');
    expect(output).toContain('deployment "shop" successfully rolled out');
    expect(await runBlock(`kubectl get pods -n ${NAMESPACE}\n`)).toMatch(/^shop-\S+ +2\/2 +Running /m);
  });

  describeWithArc('with the right port', () => {
    it('reports the sidecar as Ok', async () => {
      await waitForStatus('Ok');
    });

    it("returns the application's metric and its logs", async () => {
      const pod = await onlyPod();
      await waitForOutput(
        'telemetry.samples',
        new RegExp(`^time +pod_name +value\\n.+ ${pod} +[1-9]\\d*\\n`),
      );
      await waitForOutput(
        'telemetry.logs',
        new RegExp(`^time +pod_name +message\\n.+ ${pod} +took order \\d+\\n`),
      );
    });
  });

  it('keeps the application running with a wrong port, and explains the error', async () => {
    const output = await runBlock('kubectl patch');
    expect(output).toContain('deployment.apps/shop patched');
    expect(output).toContain('deployment "shop" successfully rolled out');

    const report = await waitForOutput('telegraf-arc explain', /connection refused.*`ports`/);
    expect(report).toContain(`${NAMESPACE}/${await onlyPod()}`);
    expect(report).toMatch(/Container telegraf .*: running\n/);
    expect(report).toMatch(/urls = .*:8081\/metrics/);
  });

  describeWithArc('with the wrong port', () => {
    it('reports the sidecar as Warn', async () => {
      await waitForStatus('Warn');
    });
  });

  it('undoes the change', async () => {
    const output = await runBlock('kubectl rollout undo');
    expect(output).toContain('deployment.apps/shop rolled back');
    expect(output).toContain('deployment "shop" successfully rolled out');
    const { metadata } = await get(`pod/${await onlyPod()}`, NAMESPACE);
    expect(metadata.annotations['telegraf.influxdata.com/ports']).toBe('8080');
  });

  describeWithArc('after the undo', () => {
    it('reports the sidecar as Ok again', async () => {
      await waitForStatus('Ok');
    });
  });

  it('cleans up', async () => {
    const output = await runBlock('helm uninstall');
    expect(output).toContain(`namespace "${NAMESPACE}" deleted`);
    expect(output).toContain('release "telegraf-arc-operator" uninstalled');
    expect(output).toContain(`namespace "${STACK_NAMESPACE}" deleted`);
  });
});
