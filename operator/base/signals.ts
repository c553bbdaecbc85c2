import { once } from 'node:events';

/** Call it first thing: until then a signal ends the process at once, or is ignored if it is a container's PID 1. */
export function whenTerminated(): Promise<unknown> {
  return Promise.race([once(process, 'SIGTERM'), once(process, 'SIGINT')]);
}
