import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import {
  checkExecCredentialPluginPolicy,
  parseKubercExecCredentialPluginPolicy,
} from '@kubernetes/client-node/dist/exec_credential_policy.js';

/** Throws if the user's kuberc forbids this credential plugin. kubectl has that setting from 1.35 on. */
export async function requireAllowedPlugin(command: string): Promise<void> {
  const { KUBERC: chosen = '', KUBECTL_KUBERC: isEnabled } = process.env;
  const file = chosen || join(homedir(), '.kube', 'kuberc');
  if (isEnabled === 'false' || chosen === 'off' || (!chosen && !existsSync(file))) return;
  checkExecCredentialPluginPolicy(
    parseKubercExecCredentialPluginPolicy(await readFile(file, 'utf8')),
    command,
  );
}
