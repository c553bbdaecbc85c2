import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram } from '../../hack/tools/index.ts';
import { runCli, scratch } from './programs.ts';

export const hasRestic = findProgram('restic') !== undefined;
export const NO_RESTIC = 'restic is not on PATH';

/** Runs the program of a backup's or a restore's Job. `message` is its termination message. */
export async function runVolumeCommand(args: string[], env = {}) {
  const file = join(scratch(), 'report');
  const { status, stderr } = await runCli([...args, `--report-file=${file}`], { env });
  if (stderr.includes('error:')) throw new Error(stderr);
  const message = readFileSync(file, 'utf8');
  return { status, message, report: status === 0 ? JSON.parse(message) : undefined };
}

/** Reports what the Job controller and the kubelet would, once the Job's container has ended. */
export async function finishJob(cluster, job, { status: exitCode, message }) {
  const { namespace, name, uid } = job.metadata;
  const { template } = job.spec;
  const { object: pod } = await cluster.apply({
    ...template,
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { ...template.metadata, namespace, name: `${name}-${uid.slice(0, 5)}` },
  });
  const container = { name: template.spec.containers[0].name, state: { terminated: { exitCode, message } } };
  await cluster.patch(pod, { status: { containerStatuses: [container] } }, 'status');
  const now = new Date().toISOString();
  const types = exitCode === 0 ? ['SuccessCriteriaMet', 'Complete'] : ['FailureTarget', 'Failed'];
  const conditions = types.map((type) => ({ type, status: 'True' }));
  const status = { startTime: now, completionTime: exitCode === 0 ? now : undefined, conditions };
  await cluster.patch(job, { status }, 'status');
}

/** Does a kubelet's work for a Job: it runs the real program, with each volume in the directory of its name. */
export async function runJob(cluster, target, directories: { data: string; repository: string }) {
  const job = await cluster.waitFor(target);
  const args = job.spec.template.spec.containers[0].args.map((arg) =>
    arg
      .replace('=/data', `=${directories.data}`)
      .replace('=/repository', `=${directories.repository}`)
      .replace('=/tools/', '='),
  );
  const result = await runVolumeCommand(args);
  if (result.status !== 0) throw new Error(result.message);
  await finishJob(cluster, job, result);
}
