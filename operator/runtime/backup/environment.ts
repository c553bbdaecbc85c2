import { Option } from 'commander';
import * as z from 'zod';
import { readFlags } from '../../base/flags.ts';
import { imageReference } from '../../crd/fields.ts';
import { DEFAULT_RESTIC_IMAGE, type JobEnvironment } from '../../workloads/restic-job.ts';
import type { Installation } from '../context.ts';
import { readOperatorImage } from '../operator-image.ts';

const flagSchema = z.object({ resticImage: imageReference });

export function resticOptions(): Option[] {
  return [
    new Option('--restic-image <image>', 'the image from which backups and restores take restic').default(
      DEFAULT_RESTIC_IMAGE,
    ),
  ];
}

export function readJobEnvironment({ flags, isOpenShift }: Installation): JobEnvironment {
  return { ...readFlags(flagSchema, flags), operator: readOperatorImage(flags), isOpenShift };
}
