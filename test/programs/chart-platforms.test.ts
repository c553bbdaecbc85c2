// What GitOps tools and managed clusters need of the chart. Helm runs against a real API server.
import { describe, expect, it } from 'vitest';
import { CHART } from '../../hack/paths.ts';
import * as types from '../../operator/kube/types.ts';
import { ensureTool, parseYaml, ref, run, useControlPlane } from '../support/index.ts';
import { NAME, render, template } from './chart-support.ts';

const namespacesIn = (objects) =>
  objects.filter(({ kind }) => kind === 'Namespace').map(({ metadata }) => metadata.name);

describe('without a cluster, as under Argo CD', () => {
  it("keeps every tool from pruning the stack's namespace", async () => {
    const { find } = await render({ stack: { enabled: true } });
    expect(find('Namespace', 'observability').metadata.annotations).toMatchObject({
      'helm.sh/resource-policy': 'keep',
      'argocd.argoproj.io/sync-options': 'Prune=false,Delete=false',
      'kustomize.toolkit.fluxcd.io/prune': 'disabled',
    });
  });

  it('leaves that namespace to its owner if told to', async () => {
    const { objects } = await render({ stack: { enabled: true, createNamespace: false } });
    expect(namespacesIn(objects)).toEqual([]);
  });
});

it('runs on the host network, on ports of your choice, without needing a spare node', async () => {
  const { find, pod, container, flags } = await render({
    hostNetwork: true,
    ports: { webhook: 10260, metrics: 10261 },
  });
  expect(pod.spec).toMatchObject({ hostNetwork: true, dnsPolicy: 'ClusterFirstWithHostNet' });
  expect(container.ports.map(({ containerPort }) => containerPort)).toEqual([10260, 10261, 8081]);
  expect(flags).toMatchObject({ webhookPort: 10260, metricsBindAddress: { port: 10261 } });
  expect(find('Deployment').spec.strategy.rollingUpdate).toEqual({ maxUnavailable: 1, maxSurge: 0 });
  expect((await template({ ports: { metrics: 8081 } })).stderr).toContain('must differ');
});

it("annotates both webhook configurations, beside cert-manager's annotation", async () => {
  const { find } = await render({
    webhookAnnotations: { team: 'a: b' },
    certificate: { source: 'cert-manager' },
  });
  for (const { kind } of [types.mutatingWebhooks, types.validatingWebhooks]) {
    expect(find(kind).metadata.annotations).toEqual({
      team: 'a: b',
      'admissions.enforcer/disabled': 'true',
      'cert-manager.io/inject-ca-from': `telegraf-arc-system/${NAME}`,
    });
  }
});

it('gives node agents a priority that preempts nothing, or a class of yours', async () => {
  const { find, flags } = await render();
  expect(find('PriorityClass', flags.agentPriorityClass).preemptionPolicy).toBe('Never');
  const own = await render({ agentPriorityClass: { create: false, name: 'system-node-critical' } });
  expect(own.flags.agentPriorityClass).toBe('system-node-critical');
  expect(own.objects.map(({ kind }) => kind)).not.toContain('PriorityClass');
});

it('renders the no-host values for GKE Autopilot without a query that would wait for node metrics', async () => {
  const { objects } = await render({ stack: { preset: 'standard', nodes: { spec: { mode: 'inventory' } } } });
  const queries = objects.filter(({ kind }) => kind === 'ArcContinuousQuery');
  expect(queries.map(({ spec }) => spec.source)).toEqual(['samples']);
});

describe('a release', () => {
  const cluster = useControlPlane();
  const helm = async (args: string[], input?: string) =>
    run(
      await ensureTool('helm'),
      [...args, `--kubeconfig=${cluster.kubeconfig}`, '--namespace=telegraf-arc-system'],
      { input },
    );
  const upgrade = (values) =>
    helm(
      ['upgrade', '--install', NAME, CHART, '--create-namespace', '--no-hooks', '--skip-crds', '--values=-'],
      JSON.stringify(values),
    );
  const SUCCESS = expect.objectContaining({ status: 0 });

  it('keeps the namespaces that it made in every revision, so that each can be rolled back to', async () => {
    const foreign = await cluster.namespace('foreign');
    for (const stack of [
      { enabled: true },
      { enabled: true },
      { enabled: false },
      { enabled: true, namespace: foreign },
    ]) {
      expect(await upgrade({ stack })).toEqual(SUCCESS);
      expect(namespacesIn(parseYaml((await helm(['get', 'manifest', NAME])).stdout))).toEqual([
        'observability',
      ]);
    }
    expect(await helm(['rollback', NAME, '1', '--no-hooks'])).toEqual(SUCCESS);
  });

  /** AKS adds to the selector of every webhook that does not opt out, as a field manager of its own. */
  async function enforceAdmissions() {
    const { metadata, webhooks } = await cluster.get(ref(types.mutatingWebhooks, NAME));
    if (metadata.annotations?.['admissions.enforcer/disabled'] === 'true') return;
    const value = [
      ...webhooks[0].namespaceSelector.matchExpressions,
      { key: 'control-plane', operator: 'DoesNotExist' },
    ];
    const patch = [{ op: 'replace', path: '/webhooks/0/namespaceSelector/matchExpressions', value }];
    const args = [
      'patch',
      'mutatingwebhookconfiguration',
      NAME,
      '--field-manager=admissionsenforcer',
      '--type=json',
    ];
    expect(await cluster.kubectl([...args, `--patch=${JSON.stringify(patch)}`])).toEqual(SUCCESS);
  }

  it.each([
    [{}, /^$/],
    [{ 'admissions.enforcer/disabled': null }, /conflict with "admissionsenforcer"/],
  ])(
    'on AKS, with the webhook annotations %j, is applied again with the errors %s',
    async (webhookAnnotations, errors) => {
      const { find } = await render({ webhookAnnotations });
      const apply = () =>
        cluster.kubectl(['apply', '--server-side', '--filename=-'], {
          input: JSON.stringify(find(types.mutatingWebhooks.kind)),
        });
      await cluster.delete(ref(types.mutatingWebhooks, NAME));
      expect(await apply()).toEqual(SUCCESS);
      await enforceAdmissions();
      expect((await apply()).stderr).toMatch(errors);
    },
  );
});
