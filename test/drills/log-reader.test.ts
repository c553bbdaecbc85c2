import { expect, it } from 'vitest';
import { DRILL_LINES_PER_SECOND, runDrill } from '../../hack/bench/logs/drill.ts';
import { SimulatedNode } from '../../hack/bench/logs/node.ts';
import { bundle, scratch } from '../support/programs.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

const FLUSH_MS = 2000;
const seed = Number(process.env.DRILL_SEED ?? Math.floor(Math.random() * 1e6));

describeWithRealArc('the log reader', () => {
  it(`loses no line when it and Arc are killed and stopped (DRILL_SEED=${seed})`, async () => {
    await using arc = await startRealArc({ env: { ARC_INGEST_MAX_BUFFER_AGE_MS: String(FLUSH_MS) } });
    await using node = new SimulatedNode(scratch(), bundle());
    const result = await runDrill({ arc, node, database: 'drill', flushMs: FLUSH_MS, seed, rounds: 1 });
    console.log(result);
    expect(result.lines).toBe(result.written);
    // A fault repeats what was sent in a flush period, its margin and one check, which can be a backlog.
    expect(result.rows - result.lines).toBeLessThan(result.faults.length * 10 * DRILL_LINES_PER_SECOND);
    const sql = `SELECT count(DISTINCT (pod_name, time, sequence)) FROM logs`;
    expect((await arc.client().query(sql, { database: 'drill' })).rows).toEqual([[result.written]]);
  }, 300_000);
});
