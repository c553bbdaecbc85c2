// `npm start`: a cluster of its own with the operator, the sample stack and an annotated application.
import { messageOf } from '../operator/base/errors.ts';
import { Engine } from './kind/engine.ts';
import { startInKind } from './start/in-kind.ts';
import { startOnLoopback } from './start/on-loopback.ts';

try {
  const engine = await Engine.find();
  await (engine ? startInKind(engine) : startOnLoopback());
} catch (error) {
  console.error(`\nnpm start failed: ${messageOf(error)}`);
  console.error('Whatever was started is still running, so you can inspect it. "npm stop" removes it.');
  process.exit(1);
}
