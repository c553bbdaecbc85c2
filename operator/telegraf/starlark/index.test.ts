import { globSync } from 'node:fs';
import { expect, test } from 'vitest';
import { FOR_ARC, FOR_OTHERS, ROUTE_TAG } from '../outputs/routing.ts';
import { INPUT_TAG } from '../outputs/sample-inputs.ts';
import { SAMPLES_TABLE } from '../outputs/samples.ts';
import { STARLARK_FILES } from './files.ts';

test('every .star file is listed, and so reaches the bundle', () => {
  expect(Object.keys(STARLARK_FILES).sort()).toEqual(globSync('*.star', { cwd: import.meta.dirname }).sort());
});

test.each(Object.entries(STARLARK_FILES))(
  '%s has no comment, no variable for Telegraf to expand, and nothing that ends a TOML string',
  (_name, script) => expect(script).not.toMatch(/#|\$|'''/),
);

test.each([
  ['routing.star', `tags["${ROUTE_TAG}"] = "${FOR_OTHERS}"`],
  ['line-protocol.star', `tags["${ROUTE_TAG}"] = "${FOR_ARC}"`],
  ['samples.star', `tags["${ROUTE_TAG}"] = "${FOR_ARC}"`],
  ['samples.star', `tags.pop("${INPUT_TAG}"`],
  ['samples.star', `row.name = "${SAMPLES_TABLE}"`],
] as const)('%s uses the same names as the rest of the config: %s', (name, code) => {
  expect(STARLARK_FILES[name]).toContain(code);
});
