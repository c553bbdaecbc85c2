import { readFlags } from '../../base/flags.ts';
import { sidecarSettings } from '../../injection/settings.ts';
import { connect } from '../../kube/client.ts';
import { checkArcFiles, checkArcStorage } from './checks/arc.ts';
import { checkBackups } from './checks/backups.ts';
import { checkCertificates } from './checks/certificates.ts';
import { checkCluster, checkCrds, checkOperator } from './checks/installation.ts';
import { checkLogs } from './checks/logs.ts';
import { checkMetrics } from './checks/metrics.ts';
import { checkNodeAgents } from './checks/node-agents.ts';
import { checkPodSecurity, previewPodSecurity } from './checks/pod-security.ts';
import { checkResources } from './checks/resources.ts';
import { checkSidecars } from './checks/sidecars.ts';
import { checkWebhook } from './checks/webhook.ts';
import { previewWorkloads } from './checks/workloads.ts';
import { worstOf, type Finding } from './finding.ts';
import { checkFlags } from './flags.ts';
import { attempt, Inspection } from './inspection.ts';
import { exitCodeOf, formatJson, formatResult, formatSummary, type Result } from './report.ts';

type Checks = Record<string, (inspection: Inspection) => Promise<Finding[]>>;

/** In the order in which data travels, so that the first error is the likely cause of the others. */
const INSTALLED: Checks = {
  cluster: checkCluster,
  crds: checkCrds,
  operator: checkOperator,
  certificates: checkCertificates,
  webhook: checkWebhook,
  sidecars: checkSidecars,
  'pod-security': checkPodSecurity,
  'node-agents': checkNodeAgents,
  'arc-storage': checkArcStorage,
  'arc-files': checkArcFiles,
  resources: checkResources,
  metrics: checkMetrics,
  logs: checkLogs,
  backups: checkBackups,
};

function checksBeforeInstall(rawFlags: Readonly<Record<string, unknown>>): Checks {
  const settings = sidecarSettings(rawFlags, false);
  return {
    cluster: checkCluster,
    'pod-security': previewPodSecurity,
    workloads: (inspection) => previewWorkloads(inspection, settings),
  };
}

export async function runCheck(rawFlags: Readonly<Record<string, unknown>>): Promise<void> {
  const flags = readFlags(checkFlags, rawFlags);
  const checks = flags.pre ? checksBeforeInstall(rawFlags) : INSTALLED;
  const inspection = new Inspection(await connect(flags), flags);
  const results: Result[] = [];
  for (const [name, check] of Object.entries(checks)) {
    const findings = await attempt(() => check(inspection));
    const result = { name, status: worstOf(findings), findings };
    results.push(result);
    if (flags.output === 'text') process.stdout.write(formatResult(result));
    // Every other check would repeat the same error.
    if (name === 'cluster' && result.status === 'error') break;
  }
  process.stdout.write(flags.output === 'json' ? formatJson(results) : formatSummary(results));
  process.exitCode = exitCodeOf(results, flags.strict);
}
