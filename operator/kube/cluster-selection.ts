import * as z from 'zod';

/** As in kubectl, an empty flag is the same as none. */
const text = z
  .string()
  .transform((value) => value || undefined)
  .optional();

/** kubectl's connection flags, under the names that commander gives them. */
export const clusterSelection = z.object({
  kubeconfig: text,
  context: text,
  cluster: text,
  user: text,
  server: text,
  tlsServerName: text,
  certificateAuthority: text,
  insecureSkipTlsVerify: z
    .boolean()
    .transform((isSet) => isSet || undefined)
    .optional(),
  clientCertificate: text,
  clientKey: text,
  token: text,
  username: text,
  password: text,
  as: text,
  asUid: text,
  asGroup: z.array(z.string()).optional(),
  /** In milliseconds. */
  requestTimeout: z.number().optional(),
});

export type ClusterSelection = z.input<typeof clusterSelection>;
