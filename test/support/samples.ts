// Agents of a class that writes to an Arc, and the rows that they leave there.
import { serve } from '../../hack/bench/data/programs.ts';
import { ArcClient } from '../../operator/arc-client/index.ts';
import { agentFiles, startAgent } from '../../operator/controllers/classes/testdata/agent.ts';

let databases = 0;

/** One line for each sample, in an order that does not depend on the source. */
export function described(samples) {
  const sorted = (labels) => JSON.stringify(labels, Object.keys(labels).sort());
  return samples.map(({ name, labels, value }) => `${name} ${sorted(labels)} ${value}`).sort();
}

/** Serves a page to the first scrape, and an empty one afterwards, so that each sample is stored once. */
export async function servePageOnce(page: string | Buffer, headers = {}) {
  const pages = [page];
  const server = await serve((_request, response) => response.writeHead(200, headers).end(pages.pop()));
  return { ...server, url: `${server.url}/metrics` };
}

/** A new database in `server`, a fake or a real Arc. */
export function newDatabase(server) {
  const name = `db${++databases}`;
  const rows = async (table, columns) => {
    const arc = new ArcClient({ url: server.url, token: server.adminToken, maxReplyBytes: 2 ** 28 });
    await arc.flush();
    const result = await arc.query(`SELECT ${columns} FROM ${table}`, { database: name });
    return result.rows.map((row) =>
      Object.fromEntries(row.map((value, index) => [result.columns[index], value])),
    );
  };
  return {
    name,
    rows,
    tables: async () => (await server.client().measurements(name)).sort(),
    async samples() {
      const stored = await rows('samples', 'name, namespace, pod_name, labels, value');
      return stored.map((row) => ({
        ...row,
        value: Number(row.value),
        labels: JSON.parse(row.labels),
        json: row.labels,
      }));
    },
    startAgent({ arc = {}, spec = {}, ...options }) {
      const whole = { arc: { name: 'main', database: name, layout: 'Samples', ...arc }, ...spec };
      return startAgent(agentFiles(whole, { arc_url: server.url, arc_token: server.adminToken }, options));
    },
  };
}
