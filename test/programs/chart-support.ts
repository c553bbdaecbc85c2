// The chart as real Helm renders it.
import { expect } from 'vitest';
import { OPERATOR_REPOSITORY } from '../../hack/kind/images.ts';
import { CHART } from '../../hack/paths.ts';
import { readRunFlags } from '../../operator/cli/operator/flags.ts';
import { createProgram } from '../../operator/cli/program.ts';
import { sidecarSettings } from '../../operator/injection/settings.ts';
import manifest from '../../package.json' with { type: 'json' };
import { ensureTool, findProgram, parseYaml, run } from '../support/index.ts';

export const NAME = 'telegraf-arc-operator';
export const DEFAULT_IMAGE = `${OPERATOR_REPOSITORY}:${manifest.version}`;

export const helm3 = findProgram('helm3');

export function templateWith(helm: string, values: object | string, ...flags: string[]) {
  const input = typeof values === 'string' ? values : JSON.stringify(values);
  const args = [
    'template',
    NAME,
    CHART,
    '--namespace=telegraf-arc-system',
    '--kube-version=1.34.0',
    ...flags,
    '--values=-',
  ];
  return run(helm, args, { input });
}

/** Helm 3, where the machine has it, must give the same result. */
export async function template(values: object | string, ...flags: string[]) {
  const [result, ofHelm3] = await Promise.all([
    templateWith(await ensureTool('helm'), values, ...flags),
    helm3 && templateWith(helm3, values, ...flags),
  ]);
  if (ofHelm3) expect(outcomeOf(ofHelm3), `Helm 3 differs. ${ofHelm3.stderr}`).toEqual(outcomeOf(result));
  return result;
}

/** The two versions word their errors differently, and put the webhook configurations in different places. */
function outcomeOf({ status, stdout }) {
  return { status, byKind: Object.groupBy(parseYaml(stdout), ({ kind }) => kind) };
}

/** What was rendered, and what the program makes of the Deployment's arguments. */
export function inspect({ status, stdout, stderr }) {
  expect(status, stderr).toBe(0);
  const objects = parseYaml(stdout);
  const find = (kind: string, name = NAME) =>
    objects.find((object) => object.kind === kind && object.metadata.name === name);
  const { template: pod } = find('Deployment').spec;
  const [container] = pod.spec.containers;
  const command = createProgram().commands.find((each) => each.name() === container.args[0]);
  expect(command.parseOptions(container.args.slice(1))).toEqual({ operands: [], unknown: [] });
  const flags = command.opts();
  const [webhook] = find('MutatingWebhookConfiguration').webhooks;
  return {
    objects,
    find,
    pod,
    container,
    webhook,
    flags: { ...flags, ...readRunFlags(flags) },
    sidecar: sidecarSettings(flags, false),
  };
}

export const render = async (values: object | string = {}) => inspect(await template(values));
export const classesIn = (secret) =>
  Object.fromEntries(Object.entries(secret.data).map(([name, text]) => [name, atob(text)]));
