// Fields of the kinds that run Telegraf as a workload of its own.
import * as z from 'zod';
import {
  imageReference,
  labelSelector,
  namespaceName,
  podOverrides,
  resourceRequirements,
  stringMap,
} from '../../crd/fields.ts';
import { checkToml, describeTomlProblem } from '../../telegraf/toml/index.ts';

export const extraToml = z
  .string()
  .max(200_000)
  .superRefine((text, context) => {
    const problem = checkToml(text);
    if (problem) context.addIssue(describeTomlProblem(problem));
  });

export const agentFields = z.object({
  namespace: namespaceName
    .optional()
    .describe("Where the pods run. The default is the operator's namespace."),
  image: imageReference.optional().describe("The Telegraf image. The default is the installation's."),
  config: extraToml.optional().describe('Extra Telegraf TOML, placed after the generated tables.'),
  resources: resourceRequirements.optional().describe('Replaces the default requests and limits.'),
  pod: podOverrides.optional(),
});

export type AgentFields = z.infer<typeof agentFields>;

const peer = z
  .object({
    namespaceSelector: labelSelector.optional().describe('Pods in these namespaces.'),
    podSelector: labelSelector
      .optional()
      .describe("Pods with these labels. Without namespaceSelector, only in the listener's namespace."),
    ipBlock: z
      .object({
        cidr: z.string().max(43).describe('A range such as 10.0.0.0/8.'),
        except: z.array(z.string().max(43)).optional().describe('Ranges inside it to leave out.'),
      })
      .optional()
      .describe('These addresses.'),
  })
  .refine(
    ({ ipBlock, namespaceSelector, podSelector }) => !ipBlock !== !(namespaceSelector ?? podSelector),
    'needs either ipBlock or selectors',
  );

export type Peer = z.infer<typeof peer>;

/** For a Telegraf that others send to. */
export const listenerFields = z.object({
  replicas: z
    .int()
    .min(0)
    .optional()
    .describe('The number of pods. If unset, one starts and an autoscaler may change the number.'),
  service: z
    .object({
      type: z
        .enum(['ClusterIP', 'NodePort', 'LoadBalancer'])
        .optional()
        .describe('The default is ClusterIP.'),
      externalTrafficPolicy: z
        .enum(['Cluster', 'Local'])
        .optional()
        .describe(
          "For NodePort and LoadBalancer. Local keeps an outside sender's address, which an ipBlock needs.",
        ),
      perProtocol: z
        .boolean()
        .optional()
        .describe(
          'For LoadBalancer. Gives TCP and UDP a load balancer each. If unset, that happens once the cloud refuses both in one.',
        ),
      annotations: stringMap.optional().describe('Annotations, such as those of a load balancer.'),
    })
    .optional()
    .describe('The Service in front of the pods.'),
  allowFrom: z
    .array(peer)
    .min(1)
    .optional()
    .describe('The allowed senders, in the form of a NetworkPolicy `from` list.'),
});

export type ListenerFields = z.infer<typeof listenerFields>;

/** `path` is the parent of the fields, such as `spec.receiver`. */
export function listenerWarnings(path: string, { service = {} }: ListenerFields = {}): string[] {
  const { type = 'ClusterIP', externalTrafficPolicy, perProtocol } = service;
  const ignored = (field: string, types: string): string[] => [
    `${path}.service.${field} is ignored: set type to ${types}, or remove it.`,
  ];
  return [
    ...(type === 'ClusterIP' && externalTrafficPolicy
      ? ignored('externalTrafficPolicy', 'NodePort or LoadBalancer')
      : []),
    ...(type !== 'LoadBalancer' && perProtocol ? ignored('perProtocol', 'LoadBalancer') : []),
  ];
}

export const agentStatus = z.object({
  pods: z.int().describe('How many pods should run.'),
  readyPods: z.int().describe('How many of them are ready.'),
  endpoints: z
    .record(z.string(), z.string())
    .describe('The addresses to send to, by protocol. Absent if the pods do not listen.'),
});

export type AgentStatus = z.infer<typeof agentStatus>;
