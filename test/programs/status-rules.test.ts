// Compares the checker of status rules with real Telegraf.
import { createServer } from 'node:http';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { listen } from '../../operator/base/listen.ts';
import { runs } from '../../operator/base/testdata/fuzz.ts';
import { DEFAULT_RULES } from '../../operator/controllers/heartbeat/block.ts';
import { problemOfExpression } from '../../operator/telegraf/status-rules/expression.ts';
import { VALID, STOPPING, SUPPRESSING } from '../../operator/telegraf/status-rules/testdata/expressions.ts';
import { FUNCTIONS } from '../../operator/telegraf/status-rules/types.ts';
import { tomlTable } from '../../operator/telegraf/toml/index.ts';
import { ensureTool, run, scratch, startTelegraf } from '../support/index.ts';

function configOf(expressions: string[], url = 'http://127.0.0.1:1') {
  const outputs = expressions.map(
    (fail, index) =>
      tomlTable('[[outputs.heartbeat]]', {
        url: `${url}/${index}`,
        instance_id: 'test',
        interval: '200ms',
        include: ['statistics', 'status'],
      }) + tomlTable('[outputs.heartbeat.status]', { fail }),
  );
  return ['[[inputs.mem]]\n', ...outputs].join('');
}

/** Telegraf's error, if it has one. */
async function compile(expressions: string[]) {
  const config = join(scratch({ 'telegraf.conf': configOf(expressions) }), 'telegraf.conf');
  const args = ['--unprotected', 'config', 'check', '--strict-env-handling', '--config', config];
  const { status, stderr } = await run(await ensureTool('telegraf'), args);
  return status === 0 ? undefined : stderr;
}

async function countBeats() {
  const beats = new Map();
  const server = createServer(({ url }, response) => {
    beats.set(url, (beats.get(url) ?? 0) + 1);
    response.end();
  });
  onTestFinished(() => void server.close());
  return { beats, url: `http://127.0.0.1:${await listen(server, { host: '127.0.0.1', port: 0 }, '')}` };
}

test('heartbeats continue with every valid expression and default rule', async () => {
  const expressions = [...VALID, ...Object.values(DEFAULT_RULES)];
  const { beats, url } = await countBeats();
  await using telegraf = await startTelegraf(configOf(expressions, url), { args: ['--unprotected'] });
  await telegraf.waitUntil(() => expressions.every((_text, index) => beats.get(`/${index}`) >= 3));
  expect(telegraf.output()).not.toContain('E!');
});

test('what the checker says would suppress the heartbeat, does', async () => {
  const { beats, url } = await countBeats();
  await using telegraf = await startTelegraf(configOf(SUPPRESSING, url), { args: ['--unprotected'] });
  await telegraf.waitUntil(
    () => telegraf.output().split('evaluating status').length > 3 * SUPPRESSING.length,
  );
  expect([...beats.keys()].map((path) => SUPPRESSING[path.slice(1)])).toEqual([]);
});

test.each(STOPPING)('Telegraf does not start on %s', async (expression) => {
  expect(await compile([expression])).toContain('for status "fail"');
});

test('Telegraf compiles every random expression that the checker accepts', async () => {
  const leaves = fc.constantFrom(
    ...[
      'metrics',
      'last_update',
      'agent',
      'outputs',
      'outputs.heartbeat',
      'agent.gather_errors',
      'k',
      'now()',
    ],
    ...['0', '-1', '2u', '0x1F', '1.5', '1e3', 'true', 'null', '"a"', "'5m'", 'b"a"', 'r"\\d"', '"""a"""'],
    ...[
      'duration("1s")',
      'string(agent.gather_errors)',
      'int(agent.gather_errors)',
      'double(agent.gather_errors)',
    ],
  );
  const names = [...FUNCTIONS.keys()].filter((name) => /^[.a-z]/.test(name));
  const operators = ['==', '!=', '<', '>=', '&&', '||', '+', '-', '*', '/', '%', 'in'];
  const { term } = fc.letrec((tie) => {
    const inner = fc.oneof({ maxDepth: 2 }, leaves, tie('term'));
    const several = fc.array(inner, { minLength: 1, maxLength: 3 });
    const call = (name, [first, ...rest]) =>
      name[0] === '.' ? `(${first})${name}(${rest})` : `${name}(${[first, ...rest]})`;
    const shapes = [
      ([a]) => `!${a}`,
      ([a]) => `-${a}`,
      ([a]) => `${a}.id`,
      ([a]) => `has(${a}.id)`,
      ([a, b]) => `${a}[${b}]`,
      ([a, b]) => `[${a}, ${b}]`,
      ([a, b]) => `[${a},]==[${b}]`,
      ([a]) => `size(${a},)`,
      ([a, b]) => `{${a}: ${b}}`,
      ([a, b, c]) => `(${a} ? ${b} : ${c})`,
      ...['exists', 'all', 'map', 'filter'].map(
        (macro) =>
          ([a, b]) =>
            `${a}.${macro}(k, ${b})`,
      ),
    ];
    return {
      term: fc.oneof(
        fc.tuple(inner, fc.constantFrom(...operators), inner).map((parts) => `(${parts.join(' ')})`),
        fc.tuple(fc.constantFrom(...names), several).map(([name, operands]) => call(name, operands)),
        fc
          .tuple(fc.constantFrom(...shapes), fc.tuple(inner, inner, inner))
          .map(([shape, parts]) => shape(parts)),
      ),
    };
  });
  const candidates = fc
    .sample(fc.tuple(term, leaves), runs(15_000))
    .flatMap(([text, leaf]) => [text, `${text} == ${leaf}`, `${text} == ${text}`]);
  const accepted = [...new Set(candidates)].filter((text) => problemOfExpression(text) === undefined);
  expect(accepted.length).toBeGreaterThan(500);

  /** Halves a list that Telegraf refuses, down to the first few culprits. */
  async function refusedAmong(expressions: string[]) {
    const complaint = await compile(expressions);
    if (!complaint) return [];
    if (expressions.length === 1) return [`${expressions[0]}: ${complaint.split('E!').at(-1)}`];
    const first = await refusedAmong(expressions.slice(0, expressions.length >> 1));
    return first.length > 3
      ? first
      : [...first, ...(await refusedAmong(expressions.slice(expressions.length >> 1)))];
  }
  expect(await refusedAmong(accepted)).toEqual([]);
});
