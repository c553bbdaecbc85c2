import { once } from 'node:events';
import { messageOf, UsageError } from '../../base/errors.ts';
import type { ContainerLog } from '../../services/log-reader/files/container-log.ts';
import { LogDirectory } from '../../services/log-reader/files/log-directory.ts';
import { describeLoss } from '../../services/log-reader/health.ts';
import type { Line } from '../../services/log-reader/parse/line.ts';
import { rowBuilder, type LogRow } from '../../services/log-reader/rows.ts';

/** An application can cause the last two, but so can a tool that converted the copy. */
const WARNINGS: [warning: string, applies: (line: Line) => boolean][] = [
  [
    "in neither the CRI format nor Docker's, in UTF-8. Such a line is printed whole, with the current time.",
    ({ stream }) => stream === '',
  ],
  [
    "with a carriage return inside. If the copy's line endings were converted, copy the file again as it is.",
    ({ text }) => text.includes('\r'),
  ],
  [
    "with invalid UTF-8, printed as U+FFFD. If the copy's encoding was converted, copy the file again as it is.",
    ({ text }) => text.includes('\uFFFD'),
  ],
];

/** Prints one container after another. A file that cannot be read is reported, and makes the exit status 1. */
export async function readLogs(root: string, flags: { multiline: boolean; nodeName: string }): Promise<void> {
  const directory = new LogDirectory(root, {
    multiline: flags.multiline,
    isStatic: true,
    onLoss: (loss) => fail(describeLoss(loss)),
    onError: (path, error) => fail(`cannot read ${path}: ${messageOf(error)}`),
  });
  directory.scan(Date.now());
  if (directory.logs.size === 0 && !process.exitCode) {
    throw new UsageError(
      `${root} has no log files. They must be at NAMESPACE_POD_UID/CONTAINER/0.log in it.`,
    );
  }
  const byName = new Intl.Collator('en', { numeric: true });
  for (const log of [...directory.logs.values()].sort((a, b) => byName.compare(a.key, b.key))) {
    await print(log, flags.nodeName).catch((error: unknown) =>
      fail(`cannot read ${log.key}: ${messageOf(error)}`),
    );
    log.close();
  }
}

async function print(log: ContainerLog, node: string): Promise<void> {
  const toRow = rowBuilder(log.container, node, Date.now());
  const counts = new Map<string, number>();
  let text = '';
  const emit = (line: Line): void => {
    for (const [warning, applies] of WARNINGS) {
      if (applies(line)) counts.set(warning, (counts.get(warning) ?? 0) + 1);
    }
    text += format(toRow(line));
  };
  while (await log.reader.read(emit, Date.now())) {
    if (!process.stdout.write(text)) await once(process.stdout, 'drain');
    text = '';
  }
  for (const [warning, count] of counts) {
    console.error(`warning: ${log.key} has ${count} ${count === 1 ? 'line' : 'lines'} ${warning}`);
  }
}

function format(row: LogRow): string {
  const microseconds = String(row.time % 1000).padStart(3, '0');
  const time = new Date(Math.floor(row.time / 1000)).toISOString().replace('Z', `${microseconds}Z`);
  return `${JSON.stringify({ ...row, time, sequence: Number(row.sequence) })}\n`;
}

function fail(message: string): void {
  console.error(`error: ${message}`);
  process.exitCode = 1;
}
