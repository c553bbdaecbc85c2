export { eventually, freePort } from '../../hack/control-plane/waiting.ts';
export { ensureTool, findProgram } from '../../hack/tools/index.ts';
export { Cluster, parseYaml, ref } from './cluster.ts';
export { useControlPlane } from './control-plane.ts';
export { DEFAULT_CLASS, useOperator } from './operator.ts';
export { bundle, describeIf, run, runCli, scratch, startProgram } from './programs.ts';
export { checkWithTelegraf, startTelegraf } from './telegraf.ts';
