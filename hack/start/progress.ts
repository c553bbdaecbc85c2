import { messageOf } from '../../operator/base/errors.ts';
import { MINUTE, SECOND, sleep } from '../../operator/base/time.ts';
import { PermanentError } from '../control-plane/waiting.ts';

const REPORT_EVERY_MS = 10 * SECOND;
const TIMEOUT_MS = 6 * MINUTE;

/** Prints the title, then a line every few seconds until the work is done. The work may say what it waits for. */
export async function step<T>(title: string, work: (note: (text: string) => void) => Promise<T>): Promise<T> {
  console.log(`[${clock()}] ${title}`);
  let latest = 'still working';
  const timer = setInterval(() => console.log(`[${clock()}]   ${latest}`), REPORT_EVERY_MS);
  try {
    return await work((text) => (latest = text));
  } finally {
    clearInterval(timer);
  }
}

/** A step that repeats a check until it stops throwing. What it throws is the progress, and at last the failure. */
export function waitingStep<T>(title: string, check: () => Promise<T>): Promise<T> {
  const deadline = Date.now() + TIMEOUT_MS;
  return step(title, async (note) => {
    for (;;) {
      try {
        return await check();
      } catch (error) {
        if (error instanceof PermanentError || Date.now() > deadline) throw error;
        note(messageOf(error).replaceAll('\n', `\n${' '.repeat(9)}`));
      }
      await sleep(SECOND);
    }
  });
}

export function show(heading: string, text: string): void {
  console.log(`\n${heading}\n\n${text.trimEnd().replaceAll(/^(?=.)/gm, '    ')}\n`);
}

/** Text in columns. */
export function table(rows: readonly (readonly string[])[]): string {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(width(column)))
        .join('   ')
        .trimEnd(),
    )
    .join('\n');
}

/** A word for a shell to read as it stands. */
export function shellWord(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

function clock(): string {
  const seconds = Math.round(process.uptime());
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
}
