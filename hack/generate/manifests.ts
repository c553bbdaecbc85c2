import { execFileSync } from 'node:child_process';
import { parseAllDocuments, stringify } from 'yaml';
import { DEFAULT_NAMESPACE, OPERATOR_NAME } from '../../operator/kube/names.ts';
import type { KubeObject } from '../../operator/kube/objects.ts';
import { CHART } from '../paths.ts';

const NOTICE = '# Made by `npm run generate`. Do not edit.\n';
const HELM_KEYS = [
  'helm.sh/chart',
  'app.kubernetes.io/managed-by',
  'helm.sh/resource-policy',
  'telegraf-arc.dev/stack',
];

export function toManifest(objects: readonly object[]): string {
  const options = { aliasDuplicateObjects: false, lineWidth: 0, version: '1.1' } as const;
  return NOTICE + objects.map((object) => stringify(object, options)).join('---\n');
}

/** The operator as the chart installs it by default. */
export function baseManifest(helm: string): string {
  return toManifest(renderChart(helm, []));
}

/** What a value such as `stack.enabled=true` adds, as a user would write it: with no mark of a release. */
export function stackManifest(helm: string, value: string): string {
  const objects = renderChart(helm, [`--set=${value}`, '--show-only=templates/stack.yaml']);
  return toManifest(
    objects.map((object) => {
      const { name, namespace, annotations } = object.metadata;
      return { ...object, metadata: { name, namespace, annotations } };
    }),
  );
}

/** Without what only Helm understands. */
function renderChart(helm: string, flags: string[]): KubeObject[] {
  const release = [OPERATOR_NAME, CHART, `--namespace=${DEFAULT_NAMESPACE}`, '--kube-version=1.34.0'];
  const rendered = execFileSync(helm, ['template', ...release, '--no-hooks', ...flags], { encoding: 'utf8' });
  const reviver = (key: unknown, value: unknown): unknown =>
    HELM_KEYS.includes(String(key)) ? undefined : value;
  return parseAllDocuments(rendered).map((document) => document.toJS({ reviver }) as KubeObject);
}
