import { expect } from 'vitest';
import { BridgeProgram } from '../../hack/prometheus/bridge.ts';
import { HOUR } from '../../operator/base/time.ts';
import { bundle, scratch } from './programs.ts';

/** The start of an hour that is old enough for both tiers of compaction. */
export const T0 = (Math.floor(Date.now() / HOUR) - 60) * HOUR;

/** `flushMs` is that of `RealArc`. */
export function startBridge(arc, database: string, options = {}): Promise<BridgeProgram> {
  return BridgeProgram.start({
    bundle: bundle(),
    directory: scratch(),
    arc,
    database,
    flushMs: 200,
    ...options,
  });
}

export async function expectReply(reply: Promise<Response>, status: number, message: string | RegExp = '') {
  const response = await reply;
  expect({ status: response.status, text: await response.text() }).toEqual({
    status,
    text: typeof message === 'string' ? expect.stringContaining(message) : expect.stringMatching(message),
  });
  return response;
}
