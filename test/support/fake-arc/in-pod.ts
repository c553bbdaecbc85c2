// The fake as the program of an Arc's pod, for a cluster without Arc's image. Its files go to the real volume.
import { randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { FakeArc } from '../fake-arc.ts';

const arc = new FakeArc(process.env.ARC_AUTH_BOOTSTRAP_TOKEN);
const flushMs = Number(/max_buffer_age_ms = (\d+)/.exec(readFileSync('/app/arc.toml', 'utf8'))[1]);

mkdirSync('/app/data/arc', { recursive: true });
arc.api.store.writeFile = (rows) => writeFileSync(`/app/data/arc/${randomUUID()}`, JSON.stringify(rows));
setInterval(() => arc.api.store.flush(), flushMs);
process.on('SIGTERM', () => process.exit());
await Object.assign(arc, { host: '0.0.0.0', port: 8000 }).start();
