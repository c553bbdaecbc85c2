import fc from 'fast-check';
import { expect, it } from 'vitest';
import { MAX_MESSAGE_BYTES, MessageSplitter } from './framing.ts';

function split(acceptsCounts: boolean, text: string, chunkSize = text.length) {
  const splitter = new MessageSplitter(acceptsCounts);
  const messages = [];
  for (let start = 0; start < text.length; start += chunkSize)
    messages.push(...splitter.push(text.slice(start, start + chunkSize)));
  return messages;
}

it.each([
  [false, '<1>a\n\n<2>b\0<3>c\0', ['<1>a', '<2>b', '<3>c']],
  [false, '<1>binary \0 junk\n<2>unfinished', ['<1>binary \0 junk']],
  [false, '3 errors\n', ['3 errors']],
  [true, '6 <1>a\nb\n4 <2>c', ['<1>a\nb', '<2>c']],
  [true, '<1>no count\n4 <2>c', ['<1>no count', '<2>c']],
])('with counts %s, splits %j', (acceptsCounts, text, messages) => {
  expect(split(acceptsCounts, text)).toEqual(messages);
});

it('finds counted messages of any content, however the stream is cut', () => {
  const message = fc.string({ unit: fc.constantFrom(...'12 <a\n\0'), minLength: 1, maxLength: 30 });
  fc.assert(
    fc.property(fc.array(message), fc.integer({ min: 1, max: 20 }), (messages, chunkSize) => {
      const stream = messages.map((each) => `${each.length} ${each}`).join('');
      expect(split(true, stream, chunkSize)).toEqual(messages);
    }),
  );
});

it.each([false, true])('truncates a long message and goes on, with counts %s', (acceptsCounts) => {
  const frame = (text) => (acceptsCounts ? `${text.length} ${text}` : `${text}\n`);
  const kept = 'x'.repeat(MAX_MESSAGE_BYTES);
  expect(split(acceptsCounts, frame(`${kept}1234567`) + frame('next'), 65_536)).toEqual([
    `${kept} [truncated 7 bytes]`,
    'next',
  ]);
});
