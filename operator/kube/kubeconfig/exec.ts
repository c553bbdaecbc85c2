// Runs a credential plugin, by the protocol of client.authentication.k8s.io.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { isatty } from 'node:tty';
import * as z from 'zod';
import { parseJson } from '../../base/json.ts';
import type { Login } from '../login.ts';
import { requireAllowedPlugin } from './plugin-policy.ts';
import type { Cluster, ExecConfig } from './schema.ts';

const GROUP = 'client.authentication.k8s.io';

const plugin = z.object({
  apiVersion: z.enum([`${GROUP}/v1`, `${GROUP}/v1beta1`], `must be ${GROUP}/v1 or v1beta1`),
  command: z.string('is missing'),
  interactiveMode: z.enum(['Never', 'IfAvailable', 'Always'], 'must be Never, IfAvailable or Always'),
  env: z.array(z.object({ name: z.string('is missing'), value: z.string().default('') })).default([]),
});

const credential = z.object({
  apiVersion: z.string(),
  kind: z.literal('ExecCredential').optional(),
  status: z.object({
    token: z.string().nullish(),
    clientCertificateData: z.string().nullish(),
    clientKeyData: z.string().nullish(),
    expirationTimestamp: z.iso.datetime({ offset: true }).nullish(),
  }),
});

type Plugin = Omit<ExecConfig, keyof z.infer<typeof plugin>> & z.infer<typeof plugin>;

/** Checks the plugin's settings now, and returns the function that runs it. `ca` is the cluster's, in PEM. */
export function execLogin(config: ExecConfig, cluster: Cluster, ca?: string): () => Promise<Login> {
  const fallback = config.apiVersion === `${GROUP}/v1` ? undefined : 'IfAvailable';
  const { data, error } = plugin.safeParse({
    ...config,
    interactiveMode: config.interactiveMode ?? fallback,
  });
  if (error)
    throw new Error(error.issues.map(({ path, message }) => `exec.${path.join('.')} ${message}`).join('; '));
  const checked = { ...config, ...data };
  const info = config.provideClusterInfo ? clusterInfo(cluster, ca) : undefined;
  return async () => parseCredential(await run(checked, info), checked);
}

function clusterInfo({ extensions, ...cluster }: Cluster, ca: string | undefined): object {
  return {
    ...cluster,
    'certificate-authority': undefined,
    'certificate-authority-data': ca && Buffer.from(ca).toString('base64'),
    config: extensions?.find(({ name }) => name === `${GROUP}/exec`)?.extension ?? null,
  };
}

async function run(config: Plugin, cluster: object | undefined): Promise<string> {
  const { apiVersion, command, args = [], interactiveMode, installHint } = config;
  await requireAllowedPlugin(command);
  const interactive = interactiveMode !== 'Never' && isatty(0);
  if (interactiveMode === 'Always' && !interactive)
    throw new Error(`the credential plugin ${command} needs a terminal, and standard input is not one`);
  const env = {
    ...process.env,
    ...Object.fromEntries(config.env.map(({ name, value }) => [name, value])),
    KUBERNETES_EXEC_INFO: JSON.stringify({
      kind: 'ExecCredential',
      apiVersion,
      spec: { cluster, interactive },
    }),
  };
  // Its prompts and errors go straight to the user.
  const child = spawn(command, args, {
    env,
    stdio: [interactive ? 'inherit' : 'ignore', 'pipe', 'inherit'] as const,
  });
  const [output] = await Promise.all([text(child.stdout), once(child, 'close')]).catch((error: unknown) => {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    const hint =
      installHint?.replace(/[^\P{Cc}\n\t]/gu, ' ').trim() ?? 'Install it, or correct exec.command.';
    throw new Error(`the credential plugin ${command} was not found. ${hint}`);
  });
  if (child.exitCode === 0) return output;
  throw new Error(
    `the credential plugin ${command} failed with ${child.signalCode ?? `exit status ${String(child.exitCode)}`}`,
  );
}

/** The output is a credential, so no error quotes it. */
function parseCredential(output: string, { command, apiVersion }: Plugin): Login {
  const refuse = (problem: string): Error => new Error(`the credential plugin ${command} ${problem}`);
  const parsed = credential.safeParse(parseJson(output)).data;
  if (!parsed) throw refuse('did not print an ExecCredential with a status');
  if (parsed.apiVersion !== apiVersion)
    throw refuse(`did not answer in ${apiVersion}: correct exec.apiVersion`);
  const { token, clientCertificateData: cert, clientKeyData: key, expirationTimestamp } = parsed.status;
  if (Boolean(cert) !== Boolean(key)) throw refuse('gave only one of a certificate and its key');
  if (!token && !cert) throw refuse('gave neither a token nor a certificate');
  return {
    authorization: token ? `Bearer ${token}` : undefined,
    certificate: cert && key ? { cert, key } : undefined,
    expiresAt: expirationTimestamp ? Date.parse(expirationTimestamp) : Infinity,
  };
}
