import { Option } from 'commander';
import * as z from 'zod';
import { readFlags } from '../../base/flags.ts';
import { imageReference } from '../../crd/fields.ts';
import type { ClusterContext } from '../../runtime/context.ts';
import { manage } from '../../runtime/controller.ts';
import type { PrometheusKind } from './prometheus.ts';
import { grafanaReconciler } from './reconcile.ts';
import { arcGrafana } from './schema.ts';
import { DEFAULT_GRAFANA_IMAGE } from './workload.ts';

const flags = z.object({ grafanaImage: imageReference });

export function grafanaOptions(): Option[] {
  return [
    new Option('--grafana-image <image>', 'the default image of an ArcGrafana').default(
      DEFAULT_GRAFANA_IMAGE,
    ),
  ];
}

export function startGrafanaController(context: ClusterContext, prometheusKind: PrometheusKind): void {
  const { grafanaImage } = readFlags(flags, context.installation.flags);
  const prometheuses = context.caches.resources(prometheusKind);
  const controller = manage(
    context,
    arcGrafana,
    grafanaReconciler(context.installation, grafanaImage, prometheuses),
  );
  prometheuses.onChange(() => controller.requeue());
}
