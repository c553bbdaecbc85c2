import { Option } from 'commander';
import * as z from 'zod';
import { imageReference } from '../api/fields.ts';
import { readFlags } from '../base/flags.ts';
import type { Capability } from '../runtime/context.ts';
import { manage } from '../runtime/controller.ts';
import { arcReconciler } from './database/reconcile.ts';
import { arcKind, DEFAULT_ARC_IMAGE } from './database/schema.ts';
import { sweepAfterIssue } from './token/sweep.ts';
import { tokenReconciler } from './token/reconcile.ts';
import { arcToken } from './token/schema.ts';

const flags = z.object({ arcImage: imageReference });

export const arc: Capability = {
  kinds: [arcKind, arcToken],
  flags: () => [
    new Option('--arc-image <image>', 'the image of an Arc that names none').default(DEFAULT_ARC_IMAGE),
  ],
  start(context) {
    const { arcImage } = readFlags(flags, context.installation.flags);
    const arcs = manage(context, arcKind, arcReconciler(context, arcImage));
    manage(context, arcToken, tokenReconciler(context.caches));
    context.lifecycle.whenLeading(() => sweepAfterIssue(context.caches, arcs));
  },
};
