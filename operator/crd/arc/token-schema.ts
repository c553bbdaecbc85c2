import * as z from 'zod';
import { parseDuration } from '../../base/duration.ts';
import { MINUTE } from '../../base/time.ts';
import { arcReference, duration, durationOfAtLeast, timeField } from '../fields.ts';
import { defineKind, type Resource } from '../kind.ts';
import { permissionList } from './permissions.ts';

/** The kubelet can take this long to update a mounted Secret. */
const SECRET_REFRESH_MS = 2 * MINUTE;
/** A token is valid for one period and one overlap, so this bounds how many exist at a time. */
const MAX_PERIODS_IN_OVERLAP = 24;

const ms = (text: string | undefined): number => parseDuration(text ?? '') ?? NaN;

const spec = z
  .object({
    arc: arcReference,
    permissions: permissionList
      .default(['write'])
      .describe('What the token may do, in every database of the Arc: read, write, delete or admin.'),
    rotateEvery: durationOfAtLeast('1s')
      .optional()
      .describe('How often the Secret gets a new token. Without it, the token stays.'),
    overlap: duration.default('1h').describe('How long a replaced token keeps working.'),
    expiresAfter: durationOfAtLeast('1s')
      .optional()
      .describe('Arc refuses each token this long after it was issued, even while the operator is down.'),
  })
  .refine(({ rotateEvery, overlap, expiresAfter }) => !(ms(expiresAfter) < ms(rotateEvery) + ms(overlap)), {
    path: ['expiresAfter'],
    error: 'must be at least rotateEvery plus overlap, or a token would expire while it is in use',
  })
  .refine(({ rotateEvery, overlap }) => !(ms(overlap) > ms(rotateEvery) * MAX_PERIODS_IN_OVERLAP), {
    path: ['overlap'],
    error: `must be at most ${MAX_PERIODS_IN_OVERLAP} times rotateEvery, or tokens would pile up: shorten it`,
  });

const status = z.object({
  tokenName: z.string().describe("The name of the current token in Arc's own list."),
  secretVersion: z.string().describe('The resourceVersion of the Secret.'),
  issueTime: timeField.describe('When the current token was issued.'),
  nextRotationTime: timeField.describe('When it will be replaced.'),
  expiryTime: timeField.describe('When Arc will stop accepting it.'),
});

export type ArcTokenSpec = z.infer<typeof spec>;
export type ArcTokenStatus = z.infer<typeof status>;
export type ArcToken = Resource<ArcTokenSpec, ArcTokenStatus>;

export const arcToken = defineKind({
  kind: 'ArcToken',
  plural: 'arctokens',
  namespaced: true,
  description: 'A Secret of the same name, with the URL of an Arc, a database and a token that can rotate.',
  spec,
  status,
  columns: [
    { name: 'Arc', type: 'string', jsonPath: '.spec.arc.name' },
    { name: 'Permissions', type: 'string', jsonPath: '.spec.permissions' },
    { name: 'Issued', type: 'date', jsonPath: '.status.issueTime' },
    { name: 'Next rotation', type: 'string', jsonPath: '.status.nextRotationTime', priority: 1 },
  ],
  warnings: ({ rotateEvery, overlap }) =>
    rotateEvery !== undefined && ms(overlap) < SECRET_REFRESH_MS
      ? [
          'overlap: a mounted Secret can take two minutes to change, and writes fail until it has. Give 2m or more.',
        ]
      : [],
});
