// For the same pod and class, our config says what the real jmickey/telegraf-sidecar-operator's says.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'smol-toml';
import { beforeAll, expect, test } from 'vitest';
import { openSite } from '../../hack/bench/site.ts';
import { peer, spawnSubject } from '../../hack/bench/subjects.ts';
import { GATES, injected, OUTPUT } from '../../operator/injection/testdata/fixtures.ts';
import { Cluster, describeIf, findProgram, scratch } from '../support/index.ts';

const program = findProgram('telegraf-sidecar-operator');

const CLASS = `[agent]
  interval = "30s"
[global_tags]
  cluster = "blue"
  node = "$NODENAME"
[[inputs.prometheus]]
  urls = ["http://localhost:1/class"]
[[inputs.internal]]
  collect_memstats = false
[[inputs.mem]]
  [inputs.mem.tags]
    from = "class"
[[processors.rename]]
  order = 1
${OUTPUT}`;

const PODS = [
  { ports: '8080' },
  {
    port: '9090',
    ports: '8080,10000',
    path: '/stats?a=b',
    scheme: 'https',
    interval: '15s',
    'metric-version': '2',
  },
  { ports: '8080', namepass: "['go_*', 'http_*']" },
  { ports: '8080', namepass: 'go_*, http_*' },
  { ports: '8080,abc', interval: 'often', 'metric-version': 'two' },
  { internal: 'true' },
  { internal: 'enabled' },
  { 'global-tag-literal-cluster': 'green', 'global-tag-literal-a.b': 'a "b" \\ ${PODNAME}' },
  { inputs: '[[inputs.mem]]\n[[inputs.redis]]\n  servers = ["tcp://localhost:6379"]\n[[outputs.discard]]' },
  { ports: '8080', inputs: '[[inputs.prometheus]]\n  urls = ["http://localhost:2"]' },
  {
    processors: '[[processors.rename]]\n  order = 2\n[[processors.dedup]]',
    aggregators: '[[aggregators.minmax]]',
  },
];

describeIf(
  program,
  'telegraf-sidecar-operator is not on PATH',
  "jmickey/telegraf-sidecar-operator's configs",
  () => {
    let cluster;

    beforeAll(async () => {
      const site = await openSite(scratch());
      writeFileSync(join(site.classes, 'app'), CLASS);
      // Its webhook has a fixed port, so it gets a network of its own, and its controller alone is used.
      const running = await spawnSubject(site, peer([program]), { flags: [GATES], hasOwnNetwork: true });
      cluster = new Cluster(site.plane.client);
      return async () => {
        await running[Symbol.asyncDispose]();
        await site[Symbol.asyncDispose]();
      };
    });

    test.each(PODS.map((annotations, index) => [annotations, `config-${index}`]))(
      '%j',
      async (own, secretName) => {
        const annotations = { class: 'app', ...own };
        const labels = {
          'telegraf.influxdata.com/injected': 'true',
          'telegraf.influxdata.com/secret-name': secretName,
        };
        await cluster.createPod('default', annotations, { metadata: { labels } });
        const theirs = await cluster.secretData('default', secretName);
        const ours = injected(annotations, { classes: { app: CLASS }, flags: [GATES] });
        expect(parse(ours.config)).toEqual(parse(theirs['telegraf.conf']));
      },
    );
  },
);
