// The program of a backup's or a restore's Job. It reports to the operator through its termination message.
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import * as z from 'zod';
import { messageOf, UsageError } from '../../base/errors.ts';
import { readFlags } from '../../base/flags.ts';
import { createLogger } from '../../base/log.ts';
import { backUp } from './backup.ts';
import { Restic } from './restic.ts';
import { restore } from './restore.ts';

/** restic 0.14 has no repository without a password. This one is public, so that a restore needs no Secret. */
const DEFAULT_PASSWORD = 'telegraf-arc';
/** Their values come from Secrets, to which editors and `echo` add a line break. */
const CREDENTIALS = ['RESTIC_PASSWORD', 'AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY'];

const commonFlags = z.object({
  dataDir: z.string(),
  namespace: z.string(),
  repository: z.string(),
  restic: z.string(),
  resticOptions: z.array(z.string()).default([]),
  reportFile: z.string(),
});

const backupFlags = commonFlags.extend({
  name: z.string().regex(/^\w[-\w.]*$/, 'must be the name of an ArcBackup'),
  keep: z.coerce.number().int().min(1),
  verifyPercent: z.coerce.number().int().min(1).max(100),
});

const restoreFlags = commonFlags.extend({ snapshot: z.string().min(1) });

type CommonFlags = z.infer<typeof commonFlags>;

export function runBackup(rawFlags: unknown): Promise<void> {
  const flags = readFlags(backupFlags, rawFlags);
  return runJob(flags, (restic, signal) => backUp(restic, flags, signal));
}

export function runRestore(rawFlags: unknown): Promise<void> {
  const flags = readFlags(restoreFlags, rawFlags);
  return runJob(flags, (restic) => restore(restic, flags));
}

async function runJob(
  flags: CommonFlags,
  work: (restic: Restic, signal: AbortSignal) => Promise<object>,
): Promise<void> {
  const log = createLogger('info');
  const stop = new AbortController();
  for (const name of ['SIGTERM', 'SIGINT']) process.once(name, () => stop.abort());
  const { signal } = stop;
  const workspace = await mkdtemp(join(tmpdir(), 'restic-'));
  try {
    const env = await buildEnvironment(flags, workspace);
    const restic = new Restic({ program: flags.restic, options: flags.resticOptions, env, signal, log });
    const report = await work(restic, signal);
    await writeFile(flags.reportFile, JSON.stringify(report));
    log.info(report, 'finished');
  } catch (error) {
    const cause = error instanceof UsageError ? error.message : messageOf(error);
    const message = signal.aborted ? 'It was stopped before it finished.' : cause;
    await writeFile(flags.reportFile, message);
    log.error({ error: error instanceof UsageError ? messageOf(error) : cause }, 'failed');
    process.exitCode = 1;
  } finally {
    await rm(workspace, { recursive: true, force: true });
  }
}

async function buildEnvironment({ repository }: CommonFlags, workspace: string): Promise<NodeJS.ProcessEnv> {
  const given: NodeJS.ProcessEnv = { RESTIC_PASSWORD: DEFAULT_PASSWORD, ...process.env };
  for (const name of CREDENTIALS) given[name] = given[name]?.replace(/[\r\n]+$/, '');
  // The operator's image has no CA certificates apart from those in Node.
  const certificates = join(workspace, 'ca.pem');
  await writeFile(certificates, [...rootCertificates, given.REPOSITORY_CA ?? ''].join('\n'));
  return {
    SSL_CERT_FILE: certificates,
    ...given,
    RESTIC_REPOSITORY: repository,
    RESTIC_CACHE_DIR: join(workspace, 'cache'),
  };
}
