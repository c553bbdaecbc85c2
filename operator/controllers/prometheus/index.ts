import { Option } from 'commander';
import * as z from 'zod';
import { readFlags } from '../../base/flags.ts';
import { imageReference } from '../../crd/fields.ts';
import type { ClusterContext } from '../../runtime/context.ts';
import { manage, type Controller } from '../../runtime/controller.ts';
import { readOperatorImage } from '../../runtime/operator-image.ts';
import { prometheusReconciler } from './reconcile.ts';
import { arcPrometheus } from './schema.ts';
import { DEFAULT_PROMETHEUS_IMAGE } from './server.ts';

const flagSchema = z.object({ prometheusImage: imageReference });

export function prometheusOptions(): Option[] {
  return [
    new Option('--prometheus-image <image>', "the default image of an ArcPrometheus's server").default(
      DEFAULT_PROMETHEUS_IMAGE,
    ),
  ];
}

export function startPrometheusController(context: ClusterContext): void {
  const { flags, isOpenShift } = context.installation;
  const settings = { ...readFlags(flagSchema, flags), operatorImage: readOperatorImage(flags), isOpenShift };
  const reconciler = prometheusReconciler(context, settings, () => controller.requeue());
  const controller: Controller = manage(context, arcPrometheus, reconciler);
}
