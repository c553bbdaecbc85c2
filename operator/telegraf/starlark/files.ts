// The bundle has no source tree, so hack/inline-starlark.ts replaces this module with the value of its export.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const COMMENT_LINE = /^ *#.*\n/gm;

/** Removes comment lines: every pod's Secret holds a copy, and editing a comment must not restart agents. */
function read(name: string): string {
  return readFileSync(join(import.meta.dirname, name), 'utf8').replace(COMMENT_LINE, '');
}

export const STARLARK_FILES = {
  'fit.star': read('fit.star'),
  'line-protocol.star': read('line-protocol.star'),
  'log-levels.star': read('log-levels.star'),
  'log-rows.star': read('log-rows.star'),
  'no-fit.star': read('no-fit.star'),
  'routing.star': read('routing.star'),
  'samples.star': read('samples.star'),
  'series.star': read('series.star'),
  'syslog.star': read('syslog.star'),
  'tables.star': read('tables.star'),
};
