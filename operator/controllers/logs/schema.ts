import * as z from 'zod';
import { arcReference, namespaceName, objectName, rules } from '../../crd/fields.ts';
import { defineKind, type ResourceOf } from '../../crd/kind.ts';
import { agentFields, agentStatus, listenerFields, listenerWarnings } from '../../workloads/agent/fields.ts';

const source = z.enum(['OpenShift', 'NodeFiles', 'Syslog']);
const logType = z.enum(['application', 'infrastructure', 'audit']);

export type LogSource = z.infer<typeof source>;
export type LogType = z.infer<typeof logType>;

const namespacePatterns = z
  .array(
    z
      .string()
      .max(63)
      .regex(/^[-a-z0-9*]+$/, 'must be a namespace name, in which * stands for any text'),
  )
  .max(200);

const receiver = z.object({
  ...listenerFields.shape,
  tls: z
    .object({
      secretName: objectName.describe(
        "A Secret in the pods' namespace with tls.crt and tls.key, and ca.crt unless it is self-signed.",
      ),
    })
    .optional()
    .describe('Encrypts every TCP port, and closes the UDP one.'),
  bufferLines: z
    .int()
    .min(10_000)
    .optional()
    .describe('How many lines a pod buffers while Arc is slow or unavailable. The default is 100000.'),
});

const spec = z
  .object({
    arc: arcReference,
    source: z
      .enum(['Auto', ...source.options])
      .default('Auto')
      .describe(
        "OpenShift forwards through the cluster's log collector, NodeFiles reads container log files, and Syslog only receives. Auto selects OpenShift on an OpenShift cluster or if the ClusterLogForwarder API exists, and otherwise NodeFiles.",
      ),
    logTypes: z
      .array(logType)
      .min(1)
      .max(logType.options.length)
      .default(['application', 'infrastructure'])
      .meta({
        description: 'Which logs to collect. Only OpenShift has audit logs.',
        'x-kubernetes-list-type': 'set',
      }),
    namespaces: z
      .object({
        include: namespacePatterns.optional().describe('Only these namespaces. The default is all.'),
        exclude: namespacePatterns.optional().describe('Never these namespaces, even if they are included.'),
      })
      .optional()
      .describe('The namespaces whose container logs are kept. In a name, * matches any text.'),
    multiline: z
      .boolean()
      .optional()
      .describe(
        'Stores each Java, Python, Go, Node, .NET or Ruby stack trace as one row. For the source NodeFiles.',
      ),
    events: z
      .boolean()
      .optional()
      .describe(
        'Also stores Kubernetes events and the ends of containers in the table events, for the selected namespaces.',
      ),
    dockerDirectory: z
      .string()
      .max(200)
      .regex(/^(\/[\w-][\w.-]*)+$/, 'must be an absolute path such as /var/lib/docker/containers')
      .optional()
      .describe(
        'Where Docker keeps its log files on nodes that run cri-dockerd, usually /var/lib/docker/containers. For the source NodeFiles.',
      ),
    ...agentFields.shape,
    receiver: receiver.optional().describe('The syslog receiver, for the sources OpenShift and Syslog.'),
    forwarder: z
      .object({ namespace: namespaceName.optional().describe('The default is openshift-logging.') })
      .optional()
      .describe('The ClusterLogForwarder, for the source OpenShift.'),
  })
  .meta(
    rules(
      {
        rule: "self.source != 'NodeFiles' || !has(self.receiver)",
        message: 'the source NodeFiles has no receiver: add a second LogPipeline with source: Syslog',
      },
      {
        rule: "self.source in ['Auto', 'OpenShift'] || !(has(self.forwarder) || 'audit' in self.logTypes)",
        message: 'forwarder and audit logs need the source OpenShift',
      },
      {
        rule: "self.source in ['Auto', 'NodeFiles'] || !((has(self.multiline) && self.multiline) || has(self.dockerDirectory))",
        message: 'multiline and dockerDirectory need the source NodeFiles',
      },
    ),
  );

export const logPipelines = defineKind({
  kind: 'LogPipeline',
  plural: 'logpipelines',
  namespaced: false,
  description:
    "Collects logs into the Arc table logs, from OpenShift's forwarder, the nodes' files or any syslog sender.",
  spec,
  status: agentStatus.extend({
    source: source.describe('The source in use.'),
    forwarder: z
      .object({
        apiVersion: z.string().describe('The API that the cluster serves.'),
        namespace: z.string().describe('Its namespace.'),
        name: z.string().describe('Its name.'),
      })
      .describe('The ClusterLogForwarder.'),
  }),
  columns: [
    { name: 'Source', type: 'string', jsonPath: '.status.source' },
    { name: 'Pods', type: 'integer', jsonPath: '.status.pods' },
    { name: 'Available', type: 'integer', jsonPath: '.status.readyPods' },
  ],
  warnings: (fields) => listenerWarnings('spec.receiver', fields.receiver),
});

export type LogPipeline = ResourceOf<typeof logPipelines>;
export type PipelineSpec = LogPipeline['spec'];
export type PipelineStatus = z.infer<typeof logPipelines.status>;
