import * as z from 'zod';
import { durationOfAtLeast, objectName, resourceRequirements, rules } from '../../crd/fields.ts';
import { defineKind, type ResourceOf } from '../../crd/kind.ts';
import {
  agentFields,
  agentStatus,
  extraToml,
  listenerFields,
  listenerWarnings,
} from '../../workloads/agent/fields.ts';

const kubelet = z.object({
  url: z
    .string()
    .max(256)
    .regex(/^https:\/\/[^\s/]+$/, 'must be an https address without a path, such as https://localhost:10250')
    .optional()
    .describe(
      "The kubelet's address. The default is https://localhost:10250. ${NODE_IP} expands to the node's IP address.",
    ),
  verify: z
    .boolean()
    .optional()
    .describe(
      "Verifies the kubelet's certificate against the cluster's CA. Off by default: most are self-signed.",
    ),
  authorization: z
    .enum(['FineGrained', 'Proxy'])
    .optional()
    .describe(
      'FineGrained grants nodes/pods, which needs kubelets from 1.33 on. Proxy grants nodes/proxy, which also permits exec. The default follows the version of the API server.',
    ),
});

const inventory = z.object({
  enabled: z.boolean().optional().describe('Set it to false in all but one of several node collectors.'),
  interval: durationOfAtLeast('10s').optional().describe('How often to list objects. The default is 1m.'),
  config: extraToml.optional().describe('Extra Telegraf TOML for this one pod.'),
  resources: resourceRequirements.optional().describe('Replaces the default requests and limits.'),
});

const spec = z
  .object({
    mode: z
      .enum(['node', 'gateway', 'inventory'])
      .default('node')
      .describe(
        'node collects metrics of every node and of the cluster. gateway receives metrics from applications and sidecars. inventory only lists Kubernetes objects, and needs no access to the nodes.',
      ),
    class: objectName
      .optional()
      .describe("The class that defines the outputs. The default is the installation's default class."),
    ...agentFields.shape,
    kubelet: kubelet.optional().describe('How a node collector reads the kubelet.'),
    inventory: inventory
      .optional()
      .describe('The one pod that lists Kubernetes objects, in the modes node and inventory.'),
    ...listenerFields.shape,
  })
  .meta(
    rules(
      {
        rule: "self.mode == 'gateway' || !(has(self.replicas) || has(self.service) || has(self.allowFrom))",
        message: 'replicas, service and allowFrom need mode: gateway',
      },
      {
        rule: "self.mode == 'node' || !(has(self.kubelet) || (self.mode == 'gateway' && has(self.inventory)))",
        message: 'kubelet and inventory need mode: node',
      },
      {
        rule: "self.mode != 'inventory' || !(has(self.config) || has(self.resources) || (has(self.inventory) && has(self.inventory.enabled)))",
        message: 'mode: inventory takes inventory.config and inventory.resources, and no inventory.enabled',
      },
    ),
  );

export const telegrafCollectors = defineKind({
  kind: 'TelegrafCollector',
  plural: 'telegrafcollectors',
  namespaced: false,
  description: 'Telegraf on every node, or as a gateway for StatsD, OTLP and line protocol.',
  spec,
  status: agentStatus,
  columns: [
    { name: 'Mode', type: 'string', jsonPath: '.spec.mode' },
    { name: 'Pods', type: 'integer', jsonPath: '.status.pods' },
    { name: 'Available', type: 'integer', jsonPath: '.status.readyPods' },
  ],
  warnings: (fields) => listenerWarnings('spec', fields),
});

export type TelegrafCollector = ResourceOf<typeof telegrafCollectors>;
export type CollectorSpec = TelegrafCollector['spec'];
