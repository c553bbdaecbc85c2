import { expect, it } from 'vitest';
import { guardedQuery, problemsOfQuery, warningsOfQuery } from './sql.ts';

const WHERE = 'WHERE time >= {start_time} AND time < {end_time}';
const CLEAN = `SELECT time, v\nFROM db.cpu ${WHERE}`;

it.each([
  CLEAN,
  `select * from\n  db.cpu ${WHERE};`,
  `SELECT time, 'a;b' AS "it's", 'FROM db.mem' FROM db.cpu ${WHERE} -- JOIN db.mem; later`,
  `WITH a AS (SELECT * FROM db.cpu ${WHERE}) SELECT * FROM a JOIN (SELECT * FROM db.cpu) USING (time)`,
])('accepts %j', (query) => {
  expect(problemsOfQuery(query, 'db', 'cpu')).toEqual([]);
});

it.each([
  [`SELECT * FROM db.cpu /* ${WHERE} */`, 'must hold {start_time}'],
  [`SELECT * FROM db.cpu_total ${WHERE}`, 'write FROM db.cpu'],
  [`SELECT * FROM db.cpu ${WHERE} UNION SELECT * FROM db.mem`, 'cannot use FROM db.mem'],
  [`WITH cpu AS (SELECT * FROM db.cpu ${WHERE}) SELECT * FROM cpu`, 'cannot call a CTE cpu'],
  [`${CLEAN}; SELECT 1`, 'one statement'],
])('refuses %j', (query, problem) => {
  expect(problemsOfQuery(query, 'db', 'cpu')).toContainEqual(expect.stringContaining(problem));
});

it('warns only of windows that overlap or leave a gap', () => {
  expect(warningsOfQuery(CLEAN)).toEqual([]);
  expect(warningsOfQuery('time BETWEEN {start_time} AND {end_time}')).toHaveLength(1);
  expect(warningsOfQuery('time > {start_time} AND time < {end_time}')).toHaveLength(1);
});

it.each([`\uFEFF${CLEAN}`, `${CLEAN.replace('\n', '\r\n')}\r\n`, `${CLEAN} ;\n`, `${CLEAN}; -- done`])(
  'stores %j as it stores the clean text',
  (query) => {
    expect(guardedQuery(query, '5m')).toBe(guardedQuery(CLEAN, '5m'));
  },
);
