#!/usr/bin/env node
import { restartTuned } from './cli/tuning.ts';

const args = process.argv.slice(2);
restartTuned(args);
// Imported late, so that a process which is about to be replaced does not spend time loading it.
const { execute } = await import('./cli/execute.ts');
await execute(args);
