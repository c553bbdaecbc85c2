import { Command, InvalidArgumentError, Option } from 'commander';
import { findProgram } from '../tools/index.ts';

const USUAL_ROWS = ['admission', 'idle', 'burst', 'failover', 'fleet', 'heartbeats'] as const;
const ROWS = [...USUAL_ROWS, 'soak', 'data'] as const;
const DATA_PARTS = ['files', 'size', 'cpu', 'dashboard', 'day'] as const;
const RECORDED_SCRAPES = '../shared/data/scrapes/five-programs.txt.xz';

export interface BenchOptions {
  rows: (typeof ROWS)[number][];
  admissions: number;
  pods: number;
  fleet: number;
  agents: number;
  minutes: number;
  runs: number;
  parts: (typeof DATA_PARTS)[number][];
  scrapes: string;
  series: number;
  hours: number;
  tenth: boolean;
  nodeFlags: string[];
  peer: string[] | false | undefined;
  peerUrl?: string;
  peerCa?: string;
  peerPid?: number;
}

const words = (text: string): string[] => text.split(' ').filter(Boolean);

function wholeNumber(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Write a whole number above 0.');
  return Number(text);
}

export function readOptions(): BenchOptions {
  const peer = findProgram('telegraf-sidecar-operator');
  return new Command('npm run bench --')
    .description('Measures the bundle against a real API server, and prints a Markdown table.')
    .addOption(
      new Option('--rows <names...>', 'what to measure')
        .choices(ROWS)
        .default(USUAL_ROWS, 'all but soak and data'),
    )
    .option('--admissions <count>', 'reviews in the admission rows', wholeNumber, 20_000)
    .option('--pods <count>', 'pods in the burst', wholeNumber, 20_000)
    .option('--fleet <count>', 'simulated pods in the large fleet', wholeNumber, 150_000)
    .option('--agents <count>', 'simulated agents that send heartbeats', wholeNumber, 50_000)
    .option('--minutes <count>', 'the length of the soak', wholeNumber, 10)
    .addOption(
      new Option('--parts <names...>', 'what the data rows measure')
        .choices(DATA_PARTS)
        .default(DATA_PARTS, 'all'),
    )
    .option(
      '--scrapes <file>',
      'recorded scrapes; without the file, a control plane is scraped',
      RECORDED_SCRAPES,
    )
    .option('--series <count>', 'series in the replayed day', wholeNumber, 100_000)
    .option('--hours <count>', 'the length of that day', wholeNumber, 24)
    .option('--runs <count>', 'how often to measure each row, for a median', wholeNumber, 1)
    .option('--no-tenth', 'do not measure a tenth of each size too')
    .option('--node-flags <flags>', "after the program's own, such as --cpu-prof", words, [])
    .option(
      '--peer <command>',
      'another operator that takes the flags of telegraf-sidecar-operator',
      words,
      peer ? [peer] : undefined,
    )
    .option('--no-peer', 'measure no other operator')
    .option('--peer-url <url>', 'a running webhook, as the peer of the admission rows')
    .option('--peer-ca <file>', 'the CA of its certificate')
    .option('--peer-pid <pid>', 'its process, for its CPU time', wholeNumber)
    .parse()
    .opts<BenchOptions>();
}
