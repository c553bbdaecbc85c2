import { arc } from './arc/index.ts';
import { arcJobs } from './arc/jobs.ts';
import { classes } from './classes/index.ts';
import { collector } from './collector/index.ts';
import { explain } from './explain/index.ts';
import { grafana } from './grafana/index.ts';
import { heartbeat } from './heartbeat/index.ts';
import { install } from './install/index.ts';
import { logs } from './logs/index.ts';
import { render } from './render/index.ts';
import type { Capability } from './runtime/context.ts';
import { sidecar } from './sidecar/index.ts';

/** Everything that the program does. Each entry is one folder. */
export const capabilities: readonly Capability[] = [
  sidecar,
  arc,
  arcJobs,
  classes,
  grafana,
  collector,
  logs,
  heartbeat,
  render,
  explain,
  install(() => capabilities),
];
