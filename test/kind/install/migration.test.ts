// Needs the other operator, which is built outside this repository: its program, statically linked,
// as telegraf-sidecar-operator on PATH, and the folder of its chart in PEER_CHART.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { parse } from 'yaml';
import { run } from '../../../hack/kind/command.ts';
import { findProgram } from '../../../hack/tools/index.ts';
import { describeFromNothing, helm, useFolder } from '../../support/kind-install.ts';
import {
  expectInjection,
  printingClass,
  scrapedWorkload,
  secretOf,
  sidecarPrints,
} from '../../support/kind-sidecars.ts';
import { apply, get, images, kubectl, ready, until, useNamespace } from '../../support/kind.ts';
import {
  ANNOTATIONS,
  engine,
  expectContinuity,
  installOld,
  migrate,
  type OldRelease,
} from './migration-steps.ts';

const PEER = 'telegraf-sidecar-operator';
const program = findProgram(PEER);
const chart = process.env.PEER_CHART;

async function installPeer(old: OldRelease) {
  const { appVersion } = parse(readFileSync(join(chart, 'Chart.yaml'), 'utf8'));
  const repository = `localhost/${PEER}`;
  copyFileSync(program, join(old.folder, 'manager'));
  writeFileSync(join(old.folder, 'Dockerfile'), 'FROM scratch\nCOPY manager /manager\nUSER 65532\n');
  await run(engine.program, ['build', `--tag=${repository}:${appVersion}`, old.folder]);
  await installOld(old, chart, `${repository}:${appVersion}`, {
    replicaCount: 1,
    fullnameOverride: 'telegraf-injector',
    image: { repository },
    operator: { classes: { data: { default: printingClass('peer') } } },
    sidecar: { image: images.telegraf, resources: { limits: { cpu: null } } },
  });
}

describeFromNothing(
  'migration from jmickey/telegraf-sidecar-operator',
  () => {
    const old = { name: PEER, namespace: useNamespace('peer'), folder: useFolder() };
    const namespace = useNamespace('migrated');
    beforeAll(() => installPeer(old));
    afterAll(() => helm('uninstall', PEER, `--namespace=${old.namespace}`, '--ignore-not-found'));

    it('misses no pod, restarts no application, leaves no gap in its metrics, and keeps its series', async () => {
      await until(expectInjection);
      await apply(scrapedWorkload('StatefulSet', 'old', ANNOTATIONS), namespace);
      const before = await ready('pod/old-0', namespace);
      await sidecarPrints('pod/old-0', namespace, /^app_up,/m);

      await migrate(old, namespace);

      const secret = `secret/${secretOf(before)}`;
      await kubectl('delete', secret, `--namespace=${namespace}`);
      await until(async () => expect(await get(secret, namespace)).toBeDefined());

      const fresh = await expectContinuity(before);
      expect(fresh.spec.containers[1].resources).toEqual(before.spec.containers[1].resources);
    });
  },
  !(program && chart) && `it needs ${PEER} on PATH, and its chart in PEER_CHART`,
);
