import { SECOND } from '../../../operator/base/time.ts';
import { WRITE_TOKEN, type BridgeProgram } from '../../prometheus/bridge.ts';
import { compress, encodeWrite, post, type Version } from '../../prometheus/remote-client.ts';
import { cpuStopwatch, peakRssMiB } from '../usage.ts';
import { labelsOf, range, sampleOf, SERIES } from './workload.ts';

/** Prometheus's default `max_samples_per_send`. */
const PER_REQUEST = 2000;
const SENDERS = 4;
/** At 150,000 a second, the bridge holds this many until it sees Arc's flush, which takes up to 15 s. */
const SAMPLES = 2_250_000;

/** The bridge must be one that confirms no flush, so that it holds as much on a slow machine as at the full rate. */
export async function measureWrites(bridge: BridgeProgram, version: Version): Promise<string> {
  const bodies = range(0, SERIES / PER_REQUEST).map((request) => {
    const series = range(request * PER_REQUEST, PER_REQUEST);
    return compress(
      encodeWrite(
        series.map((id) => ({ labels: labelsOf(id), samples: [sampleOf(id, 100)] })),
        version,
      ),
    );
  });
  const pid = bridge.daemon.pid ?? 0;
  const cpuMs = cpuStopwatch(pid);
  const requests = range(0, SAMPLES / PER_REQUEST).values();
  const send = async (): Promise<void> => {
    for (const request of requests) {
      const body = bodies[request % bodies.length] ?? new Uint8Array();
      const response = await post(bridge.writeUrl, body, { token: WRITE_TOKEN, version });
      if (!response.ok) throw new Error(await response.text());
    }
  };
  await Promise.all(range(0, SENDERS).map(send));
  const rate = Math.round((SAMPLES / cpuMs()) * SECOND).toLocaleString('en');
  const held = ((await bridge.metric('unflushed_bytes')) / SAMPLES).toFixed(1);
  return `${rate} samples a CPU second, peak RSS ${peakRssMiB(pid).toFixed(0)} MiB, ${held} bytes held for each sample`;
}
