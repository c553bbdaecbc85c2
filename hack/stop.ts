// `npm stop`: ends everything that `npm start` started, and deletes its data.
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { nodeOf } from './kind/cluster.ts';
import { Engine } from './kind/engine.ts';
import { localCluster, STATE, stopPrograms } from './start/state.ts';

await stopPrograms();
const engine = await Engine.find();
if (engine && (await engine.hasContainer(nodeOf(STATE.cluster)))) {
  console.log(`Deleting the kind cluster ${STATE.cluster}.`);
  await (await localCluster(engine)).delete();
} else if (!engine && existsSync(STATE.kindMark)) {
  console.error(
    `No engine answers, so the kind cluster ${STATE.cluster} remains. Start the engine and try again.`,
  );
  process.exit(1);
}
await rm(STATE.folder, { recursive: true, force: true });
console.log('Nothing is left running.');
