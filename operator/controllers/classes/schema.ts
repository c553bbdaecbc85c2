import * as z from 'zod';
import { defineKind, type PrinterColumn, type Resource } from '../../crd/kind.ts';
import { problemsOfSpec, warningsOfSpec } from './checks.ts';
import { clusterSpec, namespacedSpec, type ClassSpec } from './spec.ts';

const status = z.object({
  revision: z.string().optional().describe('A digest of the latest version.'),
  pods: z.int().optional().describe('The number of pods whose sidecar uses the class.'),
  upToDate: z.int().optional().describe('The number of those pods that have the latest version.'),
  rollout: z.string().optional().describe('Complete, Progressing, Paused or RolledBack.'),
});

export type ClassStatus = z.infer<typeof status>;
export type ClassResource = Resource<ClassSpec, ClassStatus>;

const columns: PrinterColumn[] = [
  { name: 'Pods', type: 'integer', jsonPath: '.status.pods' },
  { name: 'Up-to-date', type: 'integer', jsonPath: '.status.upToDate' },
  { name: 'Rollout', type: 'string', jsonPath: '.status.rollout' },
  { name: 'Arc', type: 'string', jsonPath: '.spec.arc.name' },
];

function check(spec: ClassSpec, context: z.RefinementCtx): void {
  for (const problem of problemsOfSpec(spec)) context.addIssue({ code: 'custom', ...problem });
}

export const telegrafClass = defineKind<ClassSpec, ClassStatus>({
  kind: 'TelegrafClass',
  plural: 'telegrafclasses',
  shortNames: ['tgc'],
  namespaced: true,
  description:
    'Telegraf config and outputs for the pods of one namespace. It takes precedence over a ClusterTelegrafClass of the same name.',
  spec: namespacedSpec.superRefine(check),
  status,
  columns,
  warnings: warningsOfSpec,
});

export const clusterTelegrafClass = defineKind<ClassSpec, ClassStatus>({
  kind: 'ClusterTelegrafClass',
  plural: 'clustertelegrafclasses',
  shortNames: ['ctgc'],
  namespaced: false,
  description: 'Telegraf config and outputs for pods and collectors in any namespace.',
  spec: clusterSpec.superRefine(check),
  status,
  columns,
  warnings: warningsOfSpec,
});
