import { expect, it } from 'vitest';
import { bareStatement } from './sql-text.ts';

it.each([
  ['SELECT 1 -- one\rFROM db.cpu;\r', 'SELECT 1 -- one\nFROM db.cpu'],
  ["SELECT 'a\u00a0b' FROM\u00a0db.cpu", "SELECT 'a\u00a0b' FROM db.cpu"],
  ["SELECT '; -- it''s text '", "SELECT '; -- it''s text '"],
  [' ; /* nothing */ ', ''],
])('reads %j as %j', (typed, statement) => {
  expect(bareStatement(typed)).toBe(statement);
});
