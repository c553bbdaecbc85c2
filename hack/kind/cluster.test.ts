import { expect, test } from 'vitest';
import { qualified } from './cluster.ts';

test.each([
  ['telegraf:1.39.3', 'docker.io/library/telegraf:1.39.3'],
  ['grafana/grafana:12', 'docker.io/grafana/grafana:12'],
  ['localhost/operator:dev', 'localhost/operator:dev'],
  ['mirror:5000/arc:1', 'mirror:5000/arc:1'],
  ['ghcr.io/basekick-labs/arc:1', 'ghcr.io/basekick-labs/arc:1'],
])('containerd lists %s as %s', (image, listed) => {
  expect(qualified(image)).toBe(listed);
});
