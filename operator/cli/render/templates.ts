// Finds the pod in a manifest.
import * as z from 'zod';
import { UsageError } from '../../base/errors.ts';
import { objectName } from '../../crd/fields.ts';
import type { Holder } from '../../injection/misplaced.ts';
import type { PodDraft } from '../../injection/render-input.ts';
import { asControllerCreates } from './controllers.ts';
import { isObject, type Document } from './documents.ts';

/** Any kind with a template in one of these places counts, so Argo's Rollout and DeploymentConfig do. */
const TEMPLATE_PATHS = ['spec.template', 'spec.jobTemplate.spec.template', 'template'];
const CLAIMS_PATH = 'spec.volumeClaimTemplates';

const texts = z
  .record(z.string(), z.string('must be text; put it in quotes, or Kubernetes refuses it'))
  .optional();
const metadata = z
  .looseObject({
    name: objectName.optional(),
    generateName: z.string().optional(),
    namespace: z.string().optional(),
    annotations: texts,
    labels: texts,
  })
  .default({});
const named = z.looseObject({ name: z.string() });
const container = named.extend({
  ports: z.array(z.looseObject({ name: z.string().optional(), containerPort: z.int() })).optional(),
  volumeDevices: z.array(named).optional(),
  volumeMounts: z.array(named).nullish(),
});
const claimTemplates = z.array(z.object({ metadata: named })).nullish();

/** The parts that injection reads. In a cluster the API server has checked them. */
const podParts = z.object({
  metadata,
  spec: z.looseObject({
    containers: z.array(container).min(1),
    initContainers: z.array(container).optional(),
    volumes: z.array(named).optional(),
  }),
});

export interface Template {
  /** Such as `Deployment shop/web`. */
  title: string;
  namespace: string;
  pod: PodDraft;
  holders: Holder[];
}

function valueAt(document: Document, path: string): unknown {
  return path
    .split('.')
    .reduce<unknown>((value, key) => (isObject(value) ? value[key] : undefined), document);
}

function check<T>(schema: z.ZodType<T>, value: unknown, title: string, path: string): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(
    (issue) => `${[path, ...issue.path.map(String)].filter(Boolean).join('.')}: ${issue.message}`,
  );
  throw new UsageError(`${title}: ${problems.slice(0, 5).join('; ')}`);
}

/** Undefined for an object that makes no pods. A workload's pod takes the workload's name. */
export function templateOf(document: Document, defaultNamespace: string): Template | undefined {
  const kind = String(document.kind);
  const path =
    kind === 'Pod' ? '' : TEMPLATE_PATHS.find((each) => valueAt(document, `${each}.spec.containers`));
  if (path === undefined) return undefined;
  const outer = check(metadata, document.metadata, kind, 'metadata');
  const { name, generateName, namespace = defaultNamespace } = outer;
  if (!name && !generateName) throw new UsageError(`${kind}: metadata.name is missing`);
  const title = `${kind} ${namespace}/${name ?? generateName ?? ''}`;
  const written = path ? valueAt(document, path) : document;
  check(podParts, written, title, path);

  // The original is kept, because a schema would reorder its fields.
  const { metadata: inner, spec } = written as Pick<PodDraft, 'spec'> & Partial<PodDraft>;
  const pod = { metadata: { ...inner, name, generateName, namespace }, spec };
  if (!path) return { title, namespace, pod, holders: [] };
  const job = check(
    metadata,
    valueAt(document, 'spec.jobTemplate.metadata'),
    title,
    'spec.jobTemplate.metadata',
  );
  const holders = [
    { kind, annotations: outer.annotations, templatePath: path },
    { kind: 'job template', annotations: job.annotations, templatePath: path },
  ];
  const claims = check(claimTemplates, valueAt(document, CLAIMS_PATH), title, CLAIMS_PATH) ?? [];
  const created = asControllerCreates(
    kind,
    pod,
    claims.map((claim) => claim.metadata.name),
  );
  return { title, namespace, pod: created, holders };
}
