import { Option } from 'commander';
import * as z from 'zod';
import { imageReference } from '../api/fields.ts';
import { readFlags } from '../base/flags.ts';
import type { Capability } from '../runtime/context.ts';
import { manage } from '../runtime/controller.ts';
import { grafanaReconciler } from './reconcile.ts';
import { arcGrafana } from './schema.ts';
import { DEFAULT_GRAFANA_IMAGE } from './workload.ts';

export const grafana: Capability = {
  kinds: [arcGrafana],
  flags: () => [
    new Option('--grafana-image <image>', 'the image of an ArcGrafana that names none').default(
      DEFAULT_GRAFANA_IMAGE,
    ),
  ],
  start(context) {
    const { grafanaImage } = readFlags(
      z.object({ grafanaImage: imageReference }),
      context.installation.flags,
    );
    manage(context, arcGrafana, grafanaReconciler(context.installation, grafanaImage));
  },
};
