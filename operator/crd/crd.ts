import * as z from 'zod';
import { API_GROUP, API_VERSION } from '../kube/names.ts';
import type { KubeObject } from '../kube/objects.ts';
import { commonStatus, type Kind, type PrinterColumn } from './kind.ts';

type Schema = z.core.JSONSchema.BaseSchema;

const READY = '.status.conditions[?(@.type=="Ready")]';
const FIRST_COLUMNS: PrinterColumn[] = [
  { name: 'Ready', type: 'string', jsonPath: `${READY}.status` },
  { name: 'Reason', type: 'string', jsonPath: `${READY}.reason` },
];
const LAST_COLUMNS: PrinterColumn[] = [
  { name: 'Message', type: 'string', jsonPath: `${READY}.message`, priority: 1 },
  { name: 'Age', type: 'date', jsonPath: '.metadata.creationTimestamp' },
];

/** The structural OpenAPI schema that Kubernetes wants, which is narrower than JSON Schema. */
export function structuralSchema(schema: z.ZodType): Schema {
  return z.toJSONSchema(schema, {
    target: 'openapi-3.0',
    io: 'input',
    override({ jsonSchema: node }) {
      delete node.propertyNames;
      if (node.maximum === Number.MAX_SAFE_INTEGER) delete node.maximum;
      if (node.minimum === Number.MIN_SAFE_INTEGER) delete node.minimum;
      if (node['x-kubernetes-int-or-string']) delete node.anyOf;
      // Unknown fields are pruned, unless a loose object asks to keep them.
      if (node.additionalProperties === false) delete node.additionalProperties;
      if (isEmpty(node.additionalProperties)) {
        delete node.additionalProperties;
        node['x-kubernetes-preserve-unknown-fields'] = true;
      }
    },
  });
}

function isEmpty(value: unknown): boolean {
  return typeof value === 'object' && value !== null && Object.keys(value).length === 0;
}

export function buildCrd(kind: Kind): KubeObject & { spec: object } {
  const specIsOptional = kind.spec.safeParse({}).success;
  const status = kind.status.partial().extend(commonStatus.shape);
  const openAPIV3Schema = {
    type: 'object',
    description: kind.description,
    required: specIsOptional ? undefined : ['spec'],
    properties: {
      apiVersion: { type: 'string' },
      kind: { type: 'string' },
      metadata: { type: 'object' },
      spec: {
        description: 'The desired state.',
        ...structuralSchema(kind.spec),
        default: specIsOptional ? {} : undefined,
      },
      // Without the default, kstatus treats a resource that has not been reconciled yet as ready.
      status: {
        description: 'The state that the operator last observed.',
        ...structuralSchema(status),
        default: { observedGeneration: -1 },
      },
    },
  };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${kind.plural}.${API_GROUP}` },
    spec: {
      group: API_GROUP,
      scope: kind.namespaced ? 'Namespaced' : 'Cluster',
      names: {
        kind: kind.kind,
        listKind: `${kind.kind}List`,
        plural: kind.plural,
        singular: kind.kind.toLowerCase(),
        shortNames: kind.shortNames,
        categories: ['telegraf-arc'],
      },
      versions: [
        {
          name: API_VERSION.slice(API_GROUP.length + 1),
          served: true,
          storage: true,
          subresources: { status: {} },
          additionalPrinterColumns: [...FIRST_COLUMNS, ...kind.columns, ...LAST_COLUMNS],
          schema: { openAPIV3Schema },
        },
      ],
    },
  };
}
