// Parses Telegraf's log. The end of the log is also the container's termination message.

export interface LoggedError {
  /** Absent where Telegraf failed before it had set up its log. */
  time: string | undefined;
  /** Without the time, so that the same error at each restart is the same text. */
  message: string;
}

const ERROR_LINE = /^(?:(\d[\d\-/ :+TZ]+) )?E! (.*)$/gm;

/** Oldest first. */
export function errorsIn(log = ''): LoggedError[] {
  return Array.from(log.matchAll(ERROR_LINE), ([, time, message = '']) => ({ time, message }));
}

/** The last error, or else the last line. */
export function lastMessageIn(log = ''): string | undefined {
  return errorsIn(log).at(-1)?.message ?? (log.trim().split('\n').at(-1) || undefined);
}
