import * as z from 'zod';
import { SECOND } from '../../base/time.ts';
import { namespaceName } from '../../crd/fields.ts';
import { clusterSelection } from '../../kube/cluster-selection.ts';

const PRE_ONLY = ['classesSecret', 'telegrafClassesDirectory'] as const;

export const checkFlags = clusterSelection
  .extend({
    namespace: namespaceName.optional(),
    output: z.enum(['text', 'json']),
    strict: z.boolean().default(false),
    maxAge: z.number().min(SECOND, 'must be at least 1s'),
    tokenSecret: z.string().optional(),
    pre: z.boolean().default(false),
    operatorNamespace: namespaceName,
    excludeNamespaces: z.array(z.string()).default(['kube-system', 'kube-public', 'kube-node-lease']),
    classesSecret: z
      .string()
      .regex(/^[\w-]+\/\w[\w.-]*$/, 'must read NAMESPACE/NAME')
      .optional(),
    telegrafClassesDirectory: z.string().optional(),
  })
  .superRefine((flags, context) => {
    for (const key of PRE_ONLY.filter((each) => flags[each] !== undefined && !flags.pre))
      context.addIssue({ code: 'custom', path: [key], message: 'needs --pre' });
  });

export type CheckFlags = z.infer<typeof checkFlags>;
