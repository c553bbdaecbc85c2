// The receiver's JSON API. These schemas validate its queries and replies, and generate its OpenAPI document,
// where an `id` is the name of a component.
import * as z from 'zod';
import { counts, STATUSES } from './statuses.ts';

export const MAX_WORKLOAD = 320;

const status = z.enum(STATUSES);
const time = z.iso.datetime();

export const filterQuery = z.strictObject({
  namespace: z.string().max(63).optional().describe('Only this namespace.'),
  workload: z.string().max(MAX_WORKLOAD).optional().describe('Only this workload, such as Deployment/shop.'),
  status: z
    .string()
    .transform((text) => text.split(','))
    .pipe(z.array(status))
    .optional()
    .describe(`Only these statuses, with commas between them: ${STATUSES.join(', ')}.`),
  search: z.string().max(253).optional().describe('Text in the name, workload, namespace or node.'),
});

export const pageQuery = filterQuery.extend({
  order: z
    .enum(['status', 'name'])
    .default('status')
    .describe('Worst first, or by name. By name, no item is missed or repeated when statuses change.'),
  limit: z.coerce.number().int().min(1).max(1000).default(100).describe('The most items in one page.'),
  cursor: z.base64url().max(2000).optional().describe('The `next` of the previous page.'),
});

export const streamQuery = filterQuery.pick({ namespace: true });

export const agentParams = z.object({ namespace: z.string(), name: z.string() });

export const agentView = z.object({
  namespace: z.string().describe("Its namespace. An external agent is listed in the receiver's."),
  name: z.string().describe('Its pod, or external:NAME.'),
  role: z.enum(['sidecar', 'collector', 'logs', 'external']).describe('What kind of agent it is.'),
  workload: z.string().describe('What it belongs to, as Kind/name.'),
  node: z.string().optional().describe('Where it runs.'),
  status: status.describe('Its health.'),
  since: time.describe('When it entered this status.'),
  message: z.string().optional().describe('The reason for the status.'),
  lastHeartbeat: time.optional().describe('When it last reported.'),
  version: z.string().optional().describe('The version that it reports.'),
  image: z.string().optional().describe('The image of its container.'),
});

export const agentDetail = agentView
  .extend({
    notReportingAfterSeconds: z
      .number()
      .describe('The time without a heartbeat after which it is NotReporting.'),
    statistics: z
      .object({ metrics: z.int(), errors: z.int(), warnings: z.int() })
      .optional()
      .describe('What it counted between its last two heartbeats.'),
    errors: z
      .array(z.object({ time, source: z.string(), message: z.string(), count: z.int() }))
      .describe('Its last distinct errors, newest first.'),
    history: z.array(z.object({ time, status })).describe('Its last statuses, oldest first.'),
  })
  .meta({ id: 'Agent' });

const paging = {
  total: z.int().describe('The number of matches in all pages.'),
  next: z.string().optional().describe('The cursor of the next page, if there is one.'),
};

export const agentPage = z.object({ items: z.array(agentView), ...paging }).meta({ id: 'AgentPage' });

export const workloadPage = z
  .object({
    items: z.array(z.object({ namespace: z.string(), name: z.string(), counts })),
    ...paging,
  })
  .meta({ id: 'WorkloadPage' });

export const summary = z
  .object({
    collector: z.string().describe('The HeartbeatCollector.'),
    counts,
    namespaces: z.array(z.object({ name: z.string(), counts })).describe('Worst first.'),
  })
  .meta({ id: 'Summary' });

export const changeView = agentView
  .extend({
    status: z.enum([...STATUSES, 'Gone']).describe('Its new status. Gone means that it no longer exists.'),
    previous: status.optional().describe('Its previous status. Absent for a new agent.'),
  })
  .meta({ id: 'Change' });

export const errorReply = z
  .object({ error: z.string().describe('The cause, and the fix.') })
  .meta({ id: 'Refusal' });

/** Only for the operator: what goes into the collector's status. */
export const report = z.object({ counts, deliveryProblems: z.array(z.string()) });

/** Only for the operator: the agents that a rollout asks about, by `namespace/name`. */
export const healthReply = z.record(
  z.string(),
  z.object({
    status: status.exclude(['Pending', 'Unmonitored']),
    lastBeat: z.number().optional(),
    intervalMs: z.number().optional(),
    lastError: z.string().optional(),
  }),
);

export type Filter = z.infer<typeof filterQuery>;
export type PageQuery = z.infer<typeof pageQuery>;
export type AgentView = z.infer<typeof agentView>;
export type AgentDetail = z.infer<typeof agentDetail>;
export type AgentPage = z.infer<typeof agentPage>;
export type WorkloadPage = z.infer<typeof workloadPage>;
export type Summary = z.infer<typeof summary>;
export type ChangeView = z.infer<typeof changeView>;
export type ErrorReply = z.infer<typeof errorReply>;
export type Report = z.infer<typeof report>;
export type HealthReply = z.infer<typeof healthReply>;
