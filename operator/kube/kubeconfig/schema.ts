// A kubeconfig file, as client-go decodes it: unknown keys are ignored, and an empty value counts as unset.
import * as z from 'zod';

function optional<T>(schema: z.ZodType<T>): z.ZodOptional<z.ZodType<T | undefined>> {
  const isEmpty = (value: unknown): boolean => value === null || value === '';
  return z.preprocess((value) => (isEmpty(value) ? undefined : value), schema.optional()).optional();
}

const text = optional(z.string());
const texts = optional(z.array(z.string()));
const flag = optional(z.boolean());
const pem = optional(
  z
    .string()
    .transform((encoded) => encoded.replace(/[\r\n]/g, ''))
    .pipe(z.base64())
    .transform((encoded) => Buffer.from(encoded, 'base64').toString()),
);

const cluster = z.object({
  server: text,
  'tls-server-name': text,
  'insecure-skip-tls-verify': flag,
  'certificate-authority': text,
  'certificate-authority-data': pem,
  'proxy-url': text,
  'disable-compression': flag,
  extensions: optional(z.array(z.object({ name: text, extension: z.unknown().optional() }))),
});

const exec = z.object({
  apiVersion: text,
  command: text,
  args: texts,
  env: optional(z.array(z.object({ name: text, value: text }))),
  installHint: text,
  provideClusterInfo: flag,
  interactiveMode: text,
});

const user = z.object({
  'client-certificate': text,
  'client-certificate-data': pem,
  'client-key': text,
  'client-key-data': pem,
  token: text,
  tokenFile: text,
  username: text,
  password: text,
  as: text,
  'as-uid': text,
  'as-groups': texts,
  'as-user-extra': optional(z.record(z.string(), z.array(z.string()))),
  'auth-provider': optional(z.object({ name: text, config: optional(z.record(z.string(), text)) })),
  exec: optional(exec),
});

const context = z.object({ cluster: text, user: text, namespace: text });

export const kubeconfigFile = z.object({
  apiVersion: optional(z.literal('v1')),
  kind: optional(z.literal('Config')),
  'current-context': text,
  clusters: optional(z.array(z.object({ name: text, cluster: optional(cluster) }))),
  users: optional(z.array(z.object({ name: text, user: optional(user) }))),
  contexts: optional(z.array(z.object({ name: text, context: optional(context) }))),
});

export type Cluster = z.infer<typeof cluster>;
export type Context = z.infer<typeof context>;
export type ExecConfig = z.infer<typeof exec>;

export interface User extends z.infer<typeof user> {
  /** Where it is defined, for saving a refreshed OIDC token. */
  origin?: { file: string; name: string };
}
