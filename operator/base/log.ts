import { pino, type Level, type Logger } from 'pino';

export type { Logger };

/** JSON lines on standard output. Messages stay constant; what varies goes in fields. */
export function createLogger(level: Level | 'silent'): Logger {
  return pino({
    level,
    base: undefined,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label) => ({ level: label }) },
  });
}
