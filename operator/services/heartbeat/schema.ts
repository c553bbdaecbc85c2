import * as z from 'zod';
import {
  arcReference,
  duration,
  durationOfAtLeast,
  imageReference,
  labelSelector,
  namespaceName,
  podOverrides,
  resourceRequirements,
  rules,
  secretKeyReference,
  stringMap,
} from '../../crd/fields.ts';
import { defineKind, type ResourceOf } from '../../crd/kind.ts';
import { heartbeatInterval, statusRules } from '../../telegraf/status-rules/index.ts';
import { counts } from './statuses.ts';

export const httpUrl = z
  .string()
  .max(2048)
  .regex(/^https?:\/\/\S+$/, { abort: true, error: 'must be a URL that starts with http:// or https://' })
  .refine((text) => {
    const url = URL.parse(text);
    return url?.username === '' && url.password === '';
  }, 'must be a valid URL without a user name or password');

export const entryName = z
  .string()
  .max(63)
  .regex(/^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$/, 'must hold only lower-case letters, digits, - and .');

const KEYED_BY_NAME = { 'x-kubernetes-list-type': 'map', 'x-kubernetes-list-map-keys': ['name'] };

const selection = {
  namespaceSelector: labelSelector.optional().describe('The namespaces of the agents. The default is all.'),
  selector: labelSelector.optional().describe("The labels of the agents' pods. The default is all."),
};

const notReportingAfter = durationOfAtLeast('2s');

const reportingRule = z.object({
  ...selection,
  notReportingAfter: notReportingAfter.describe(
    'The time without a heartbeat after which these agents are NotReporting.',
  ),
});

const externalAgent = z.object({
  name: entryName.describe('A name for the agent, such as its host name.'),
  group: entryName.default('default').describe('Agents of one group are shown together, like a workload.'),
  labels: stringMap.optional().describe('Labels for the selector of a reporting rule.'),
  tokenVersion: z
    .int()
    .min(1)
    .default(1)
    .describe('Increase it to replace the token, and revoke the old one.'),
});

const notification = z
  .object({
    name: entryName.describe('A name for this destination.'),
    url: httpUrl.optional().describe('Where to POST.'),
    urlSecretRef: secretKeyReference.optional().describe('In place of url, for a URL that is a credential.'),
    signingSecretRef: secretKeyReference
      .optional()
      .describe('The key that signs each request. One is generated if this is left out.'),
    statuses: z
      .array(z.enum(['Warn', 'Fail', 'NotReporting']))
      .min(1)
      .max(3)
      .default(['Fail', 'NotReporting'])
      .describe('A change into or out of one of these is sent.'),
  })
  .meta(
    rules({ rule: 'has(self.url) != has(self.urlSecretRef)', message: 'set either url or urlSecretRef' }),
  );

const reading = z.object({
  logs: arcReference.optional().describe('Where the tables logs and events are. The default is spec.arc.'),
  metrics: arcReference.optional().describe('Where the metrics are. The default is spec.arc.'),
});

const spec = z.object({
  ...selection,
  interval: heartbeatInterval
    .default('15s')
    .describe("The time between heartbeats. It is never more than a third of an agent's notReportingAfter."),
  notReportingAfter: notReportingAfter
    .default('3m')
    .describe('The time without a heartbeat after which an agent is NotReporting.'),
  reportingRules: z
    .array(reportingRule)
    .max(64)
    .optional()
    .describe('Other thresholds for some agents. The first rule that matches wins.'),
  statusRules: statusRules.optional(),
  announceAfter: duration
    .default('1m')
    .describe('How long Warn or Fail must last before it becomes an event and a notification.'),
  notifications: z
    .array(notification)
    .max(16)
    .optional()
    .meta({
      description: 'Webhooks that are notified of status changes. Their Secrets are in `namespace`.',
      ...KEYED_BY_NAME,
    }),
  externalAgents: z
    .array(externalAgent)
    .max(2000)
    .optional()
    .meta({ description: 'Agents outside the cluster. Each gets a token of its own.', ...KEYED_BY_NAME }),
  arc: arcReference.optional().describe('Where history is kept. Without it, history lasts until a restart.'),
  reading: reading
    .optional()
    .describe(
      "Serves each namespace's logs, events and metrics to the users who may read its pod logs. `{}` turns it on.",
    ),
  url: httpUrl
    .optional()
    .describe(
      'Where pods and the operator reach the receiver, such as a TLS proxy. The default is its Service.',
    ),
  namespace: namespaceName.optional().describe("Where the receiver runs. The default is the operator's."),
  image: imageReference.optional().describe("The receiver's image. The default is the operator's."),
  resources: resourceRequirements.optional().describe("The receiver's CPU and memory."),
  pod: podOverrides.optional(),
});

const status = z.object({
  url: z.string().describe('Where the receiver is reached.'),
  namespace: z.string().describe('Where the receiver runs.'),
  agents: counts.describe('The agents by status. Absent while the receiver does not answer.'),
});

export type CollectorSpec = z.infer<typeof spec>;
export type CollectorStatus = z.infer<typeof status>;

export const heartbeatCollectors = defineKind({
  kind: 'HeartbeatCollector',
  plural: 'heartbeatcollectors',
  shortNames: ['hbc'],
  namespaced: false,
  description: 'Receives the heartbeats of Telegraf agents, and reports on their health.',
  spec,
  status,
  columns: [
    { name: 'Ok', type: 'integer', jsonPath: '.status.agents.ok' },
    { name: 'Warn', type: 'integer', jsonPath: '.status.agents.warn' },
    { name: 'Fail', type: 'integer', jsonPath: '.status.agents.fail' },
    { name: 'NotReporting', type: 'integer', jsonPath: '.status.agents.notReporting' },
    { name: 'Pending', type: 'integer', jsonPath: '.status.agents.pending', priority: 1 },
    { name: 'Unmonitored', type: 'integer', jsonPath: '.status.agents.unmonitored', priority: 1 },
  ],
  warnings({ statusRules: given = {}, arc, reading: sources }) {
    const unused = (['ok', 'warn', 'fail'] as const).filter(
      (name) => given[name] && given.order && !given.order.includes(name),
    );
    const unread = (['logs', 'metrics'] as const).filter((name) => sources && !sources[name] && !arc);
    return [
      ...unused.map((name) => `spec.statusRules.${name} never runs, because order leaves it out.`),
      ...unread.map((name) => `No ${name} can be read. Set spec.reading.${name} or spec.arc.`),
    ];
  },
});

export type Collector = ResourceOf<typeof heartbeatCollectors>;
