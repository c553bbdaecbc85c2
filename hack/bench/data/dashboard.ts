// The Cluster dashboard over two hours that compaction has not reached yet.
import { ArcClient } from '../../../operator/arc-client/index.ts';
import { parseQuantity } from '../../../operator/base/quantity.ts';
import { HOUR, MINUTE, SECOND } from '../../../operator/base/time.ts';
import { resourcesOf } from '../../../operator/controllers/arc/database/settings.ts';
import { cluster } from '../../../operator/controllers/grafana/dashboards/cluster.ts';
import type { ArcProgram } from '../../arc/program.ts';
import { percentile } from '../load.ts';
import { cpuStopwatch, peakRssMiB } from '../usage.ts';
import { Batch } from './columns.ts';
import type { Line } from './line.ts';
import { expand } from './panels.ts';
import { DATABASE, FLUSH_ON_REQUEST, startArc } from './programs.ts';
import { SCRAPE_INTERVAL_MS } from './scrapes.ts';

const NODES = 50;
const VIEWERS = 5;
const REFRESHES = 3;

export const MEMORY_LIMIT_MIB = (parseQuantity(resourcesOf({}).limits?.memory ?? 0) ?? 0) / 2 ** 20;

const words = (text: string): string[] => text.split(/\s+/);
const node = (row: number): string => `worker-${row % NODES}`;

/** The columns that the node collector writes. */
const TABLES: Record<
  string,
  { perNode: number; tags: Record<string, (row: number) => string>; fields: string[] }
> = {
  cpu: {
    perNode: 1,
    tags: { cpu: () => 'cpu-total' },
    fields: words('idle user system nice iowait irq softirq steal guest guest_nice').map(
      (name) => `usage_${name}`,
    ),
  },
  mem: {
    perNode: 1,
    tags: {},
    fields:
      words(`active available available_percent buffered cached commit_limit committed_as dirty free high_free
      high_total huge_page_size huge_pages_free huge_pages_total inactive low_free low_total mapped page_tables shared slab
      sreclaimable sunreclaim swap_cached swap_free swap_total total used used_percent vmalloc_chunk vmalloc_total
      vmalloc_used write_back write_back_tmp`),
  },
  disk: {
    perNode: 3,
    tags: {
      path: (row) => `/disk${Math.floor(row / NODES)}`,
      device: () => 'sda1',
      fstype: () => 'ext4',
      mode: () => 'rw',
      label: () => '',
    },
    fields: words('free total used used_percent inodes_free inodes_total inodes_used inodes_used_percent'),
  },
  kubernetes_pod_container: {
    perNode: 30,
    tags: {
      namespace: (row) => `team-${row % 23}`,
      pod_name: (row) => `service-${row % 97}-7d9c5b8f64-${row}`,
      container_name: () => 'app',
      image: (row) => `registry.example.com/service-${row % 97}:1.2.3`,
      version: () => '1.2.3',
    },
    fields: words(`cpu_usage_nanocores cpu_usage_core_nanoseconds memory_usage_bytes memory_working_set_bytes
      memory_rss_bytes memory_page_faults memory_major_page_faults rootfs_available_bytes rootfs_capacity_bytes
      rootfs_used_bytes logsfs_available_bytes logsfs_capacity_bytes logsfs_used_bytes`),
  },
};

export async function measureDashboard(workspace: string): Promise<Line[]> {
  await using arc = await startArc(workspace, FLUSH_ON_REQUEST);
  const end = Date.now() - (Date.now() % HOUR);
  await fill(arc, end - 2 * HOUR, end);
  const pid = arc.daemon.pid ?? 0;
  const client = new ArcClient({ url: arc.url, token: arc.adminToken, maxReplyBytes: 2 ** 26 });
  const queries = [...cluster.variables, ...cluster.panels].map(({ sql = '' }) => sql);
  let refreshes = 0;
  const refresh = async (): Promise<void> => {
    // Each has a range of its own, as Arc caches by the text of a query.
    const view = { start: end - 2 * HOUR, end: end - ++refreshes * SECOND, stepMs: MINUTE };
    const options = { database: DATABASE, timeoutMs: 5 * MINUTE };
    const results = await Promise.all(queries.map((sql) => client.query(expand(sql, view), options)));
    if (results.some(({ rows }) => rows.length === 0)) throw new Error('a panel is empty');
  };
  const cpuSeconds: number[] = [];
  while (cpuSeconds.length < REFRESHES) {
    const usedMs = cpuStopwatch(pid);
    await refresh();
    cpuSeconds.push(usedMs() / SECOND);
  }
  await Promise.all(Array.from({ length: VIEWERS }, refresh));
  return [
    {
      measure: 'Cluster dashboard: CPU for a refresh',
      unit: 's',
      ours: percentile(cpuSeconds, 50),
      atMost: 3,
    },
    {
      measure: 'Cluster dashboard: peak RSS with five viewers',
      unit: 'MiB',
      ours: peakRssMiB(pid),
      atMost: MEMORY_LIMIT_MIB / 2,
    },
  ];
}

async function fill(arc: ArcProgram, start: number, end: number): Promise<void> {
  const batches = Object.entries(TABLES).map(([name, { perNode, tags, fields }]) => {
    const rows = Array.from({ length: NODES * perNode }, (_, row) => row);
    const columns = Object.entries({ ...tags, host: node, node_name: node }).map(
      ([tag, at]) => [tag, rows.map(at)] as const,
    );
    return new Batch(name, Object.fromEntries(columns), fields);
  });
  const client = arc.client();
  for (let time = start; time < end; time += SCRAPE_INTERVAL_MS) {
    for (const batch of batches) await batch.send(arc, time, () => Math.round(Math.random() * 1e6));
    await client.flush();
  }
}
