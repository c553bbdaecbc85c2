import type { Capability } from '../runtime/context.ts';
import { Option } from 'commander';
import { arcKind, DEFAULT_ARC_IMAGE } from './database/schema.ts';
import { arcToken } from './token/schema.ts';

export const arc: Capability = {
  kinds: [arcKind, arcToken],
  flags: () => [
    new Option('--arc-image <image>', 'the image of an Arc that names none').default(DEFAULT_ARC_IMAGE),
  ],
};
