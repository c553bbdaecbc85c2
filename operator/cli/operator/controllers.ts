import type { Option } from 'commander';
import { arcOptions, startArcControllers } from '../../controllers/arc/index.ts';
import { startBackupController } from '../../controllers/backup/index.ts';
import { classOptions, startClassControllers, watchClassSources } from '../../controllers/classes/index.ts';
import { collectorOptions, startCollectorController } from '../../controllers/collector/index.ts';
import { grafanaOptions, startGrafanaController } from '../../controllers/grafana/index.ts';
import { startHeartbeatController } from '../../controllers/heartbeat/index.ts';
import { Receivers } from '../../controllers/heartbeat/receivers.ts';
import { startLogsController } from '../../controllers/logs/index.ts';
import { prometheusOptions, startPrometheusController } from '../../controllers/prometheus/index.ts';
import { arcPrometheus } from '../../controllers/prometheus/schema.ts';
import {
  sidecarOptions,
  startSidecarController,
  watchClassVersions,
} from '../../controllers/sidecar/index.ts';
import { resticOptions } from '../../runtime/backup/environment.ts';
import { ClassRegistry } from '../../runtime/class-registry.ts';
import { ClassUsageStore } from '../../runtime/class-usage.ts';
import type { ClusterContext, OperatorContext } from '../../runtime/context.ts';
import { operatorImageOptions } from '../../runtime/operator-image.ts';

/** The flags of `run` that belong to a controller. */
export function controllerOptions(): Option[] {
  return [
    ...sidecarOptions(),
    ...arcOptions(),
    ...classOptions(),
    ...grafanaOptions(),
    ...prometheusOptions(),
    ...collectorOptions(),
    ...resticOptions(),
    ...operatorImageOptions(),
  ];
}

/** Runs in every replica. No controller imports another: what one needs from another is passed in here. */
export function startControllers(cluster: ClusterContext): OperatorContext {
  const versions = watchClassVersions(cluster);
  const receivers = new Receivers(cluster);
  const sources = watchClassSources(cluster, (id) => versions.recorded(id));
  const context = {
    ...cluster,
    classes: new ClassRegistry({ sources, versions, contributors: [receivers] }),
  };
  const usage = new ClassUsageStore();

  startSidecarController(context, { versions, usage, heartbeats: receivers });
  startArcControllers(context);
  startBackupController(context);
  startClassControllers(context, usage);
  startGrafanaController(context, arcPrometheus);
  startPrometheusController(context);
  startCollectorController(context, usage);
  startLogsController(context);
  startHeartbeatController(context);
  return context;
}
