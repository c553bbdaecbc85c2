// The operator's own image, which heartbeat receivers and log readers run.
import { Option } from 'commander';
import * as z from 'zod';
import manifest from '../../package.json' with { type: 'json' };
import { listFlag, readFlags } from '../base/flags.ts';
import { imageReference } from '../crd/fields.ts';
import { OPERATOR_NAME } from '../kube/names.ts';
import type { OperatorImage } from '../workloads/agent/program.ts';

const flagSchema = z.object({
  operatorImage: imageReference,
  operatorImagePullPolicy: z.string(),
  operatorImagePullSecrets: z.array(z.string()).default([]),
});

export function operatorImageOptions(): Option[] {
  return [
    new Option(
      '--operator-image <image>',
      "this program's image, which heartbeat receivers and log readers run",
    ).default(`localhost/${OPERATOR_NAME}:${manifest.version}`),
    new Option('--operator-image-pull-policy <policy>', 'when that image is pulled')
      .choices(['Always', 'IfNotPresent', 'Never'])
      .default('IfNotPresent'),
    listFlag('operator-image-pull-secrets', 'the Secrets with which it is pulled'),
  ];
}

export function readOperatorImage(rawFlags: unknown): OperatorImage {
  const flags = readFlags(flagSchema, rawFlags);
  return {
    image: flags.operatorImage,
    pullPolicy: flags.operatorImagePullPolicy,
    pullSecrets: flags.operatorImagePullSecrets,
  };
}
