// Recognises the lines of a stack trace, as a state machine over the lines of one stream.

export type TraceState =
  | 'text'
  | 'exception'
  | 'exceptionMessage'
  | 'frames'
  | 'afterFrames'
  | 'python'
  | 'pythonEnd'
  | 'pythonGap'
  | 'pythonChain'
  | 'goPanic'
  | 'goGap'
  | 'goroutine'
  | 'goCall'
  | 'nodeLocation'
  | 'nodeSource'
  | 'nodeCaret'
  | 'end';

type Rule = readonly [line: RegExp, next: TraceState];

const BLANK = /^\s*$/;
const INDENTED = /^\s+\S/;
const ANY = /^/;
/** Java, .NET and Node start a frame with `at`, and Ruby with `from` or the location itself. */
const FRAME = /^\s+(?:at \S|from \S.*:\d+|\S+:\d+:in [`'])/;
const CAUSE = /^(?:Caused by: |\s+Suppressed: |\s*---> \S|\s*--- End of )/;
const EXCEPTION = /^(?:Exception in thread |Unhandled exception\. |[\w.$]*(?:Exception|Error)(?::| \[|$))/;
/** Not the start of another exception, or of a log line with a time, a level or JSON. */
const MESSAGE = new RegExp(String.raw`^(?!${EXCEPTION.source}|[\d[{]|[A-Z]{4,}\b|\w+=|Traceback |panic: )`);
const RUBY_ERROR = /^\S+:\d+:in [`']/;
const TRACEBACK = /^\s*(?:\+ Exception Group )?Traceback \(most recent call last\):/;
const GOROUTINE = /^(?:goroutine \d+ .*\[.*\]|runtime stack):$/;

const STARTS: readonly Rule[] = [
  [TRACEBACK, 'python'],
  [/^(?:panic: |fatal error: )|http: panic serving /, 'goPanic'],
  [GOROUTINE, 'goroutine'],
  [/^(?:file:\/\/|node:|\/)\S+:\d+$/, 'nodeLocation'],
  [EXCEPTION, 'exception'],
];

const TO_FRAMES: readonly Rule[] = [
  [FRAME, 'frames'],
  [CAUSE, 'exception'],
];

const CONTINUATIONS: Record<TraceState, readonly Rule[]> = {
  text: TO_FRAMES,
  exception: [...TO_FRAMES, [/^\s+\.\.\. \d+ /, 'frames'], [MESSAGE, 'exceptionMessage']],
  exceptionMessage: [...TO_FRAMES, [MESSAGE, 'exceptionMessage']],
  frames: [...TO_FRAMES, [INDENTED, 'frames'], [/^\}$/, 'frames'], [BLANK, 'afterFrames']],
  afterFrames: [[/^Node\.js v\d/, 'end']],
  python: [
    [INDENTED, 'python'],
    [/^[A-Za-z_][\w.<>]*(?::|$)/, 'pythonEnd'],
  ],
  pythonEnd: [[BLANK, 'pythonGap']],
  pythonGap: [
    [/^(?:During handling of the above exception|The above exception was the direct)/, 'pythonChain'],
  ],
  pythonChain: [
    [BLANK, 'pythonChain'],
    [TRACEBACK, 'python'],
  ],
  goPanic: [
    [/^(?:\t|\[signal )/, 'goPanic'],
    [BLANK, 'goGap'],
    [GOROUTINE, 'goroutine'],
  ],
  goGap: [[GOROUTINE, 'goroutine']],
  goroutine: [
    [/^(?:\t|\.\.\..* elided)/, 'goroutine'],
    [/^(?:created by \S|\S+\(.*\)$)/, 'goCall'],
    [BLANK, 'goGap'],
  ],
  goCall: [[/^\t/, 'goroutine']],
  nodeLocation: [[ANY, 'nodeSource']],
  nodeSource: [[/^\s*\^+\s*$/, 'nodeCaret']],
  nodeCaret: [
    [BLANK, 'nodeCaret'],
    [EXCEPTION, 'exception'],
  ],
  end: [],
};

/** A line that leads to one of these is part of the trace only if a later line continues the trace. */
const TENTATIVE = new Set<TraceState>([
  'exceptionMessage',
  'afterFrames',
  'pythonGap',
  'goGap',
  'goCall',
  'nodeSource',
]);

/** The rules need only the start and the end of a line, and must not be slow on a huge one. */
const MAX_EXAMINED = 2000;

function follow(rules: readonly Rule[], line: string): TraceState | undefined {
  const examined = line.slice(0, MAX_EXAMINED);
  return rules.find(([pattern]) => pattern.test(examined))?.[1];
}

/** The state after the first line of a row. */
export function startState(line: string): TraceState {
  return follow(STARTS, line) ?? 'text';
}

/** Undefined if the line does not continue the row. `first` is the row's first line. */
export function nextState(state: TraceState, line: string, first: string): TraceState | undefined {
  // Ruby prints the cause of an error straight after its frames, in the form of the error itself.
  const location = state === 'frames' ? RUBY_ERROR.exec(line.slice(0, MAX_EXAMINED))?.[0] : undefined;
  if (location && RUBY_ERROR.test(first.slice(0, MAX_EXAMINED)) && !first.startsWith(location))
    return 'frames';
  return follow(CONTINUATIONS[state], line);
}

export function isTentative(state: TraceState): boolean {
  return TENTATIVE.has(state);
}
