// Asks promtool which parts of a bundle Prometheus would load.
import { execFile } from 'node:child_process';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { digest } from '../../base/digest.ts';
import { MINUTE } from '../../base/time.ts';
import { toYaml, type Bundle, type Section } from './protocol.ts';

const MAX_ERROR = 800;

type Part = [id: string, sections: Section[]];
type Rejection = [id: string, error: string];
/** Returns the error, if there is one. */
type Check = (parts: readonly Part[]) => Promise<string | undefined>;

export class Promtool {
  readonly #program: string;
  readonly #directory: string;
  /** The digests of the parts that the last call accepted. */
  #accepted = new Set<string>();

  constructor(program: string, scratchDirectory: string) {
    this.#program = program;
    this.#directory = scratchDirectory;
  }

  /** Returns the error, if there is one. */
  checkConfig(config: Section): Promise<string | undefined> {
    return this.#run(['config', '--syntax-only'], [config]);
  }

  /** The error of each source that Prometheus would refuse. Unchanged ones are not checked again. */
  async findRejected({ config, scrapeConfigs, ruleGroups }: Bundle): Promise<Record<string, string>> {
    const { global } = config;
    const digestOf = (part: Part): string => digest([global, part]);
    const unchecked = (parts: Record<string, Section[]>): Part[] =>
      Object.entries(parts).filter((part) => !this.#accepted.has(digestOf(part)));

    const checkScrapes: Check = (parts) =>
      this.checkConfig({ global, scrape_configs: parts.flatMap(([, configs]) => configs) });
    const checkRules: Check = (parts) =>
      this.#run(
        ['rules'],
        parts.map(([, groups]) => ({ groups })),
      );
    const rejected = Object.fromEntries([
      ...(await bisect(unchecked(scrapeConfigs), checkScrapes)),
      ...(await bisect(unchecked(ruleGroups), checkRules)),
    ]);
    const all = Object.entries({ ...scrapeConfigs, ...ruleGroups });
    this.#accepted = new Set(all.filter(([id]) => !(id in rejected)).map(digestOf));
    return rejected;
  }

  async #run(command: string[], documents: Section[]): Promise<string | undefined> {
    const files = new Map(
      documents.map((each, index) => [join(this.#directory, `check-${index}.yml`), each]),
    );
    try {
      for (const [path, document] of files) await writeFile(path, toYaml(document));
      return await this.#execute(['check', ...command, '--lint=none', ...files.keys()]);
    } finally {
      for (const path of files.keys()) await rm(path, { force: true });
    }
  }

  #execute(args: string[]): Promise<string | undefined> {
    return new Promise((resolve, reject) => {
      execFile(this.#program, args, { timeout: MINUTE, maxBuffer: Infinity }, (error, _stdout, stderr) => {
        if (!error) resolve(undefined);
        // A code such as ENOENT means that promtool did not run, which says nothing about the files.
        else if (typeof error.code === 'string') reject(new Error('cannot run promtool', { cause: error }));
        else resolve(describe(stderr) || `promtool ended with ${String(error.signal ?? error.code)}`);
      });
    });
  }
}

/** Most parts are valid, so one run of promtool usually covers them all. */
async function bisect(parts: readonly Part[], check: Check): Promise<Rejection[]> {
  const error = parts.length > 0 ? await check(parts) : undefined;
  if (error === undefined) return [];
  if (parts.length === 1) return parts.map(([id]) => [id, error]);
  const middle = Math.floor(parts.length / 2);
  return [...(await bisect(parts.slice(0, middle), check)), ...(await bisect(parts.slice(middle), check))];
}

/** Without the names of scratch files and the positions in them, which mean nothing to the user. */
function describe(stderr: string): string {
  return stderr
    .replace(/FAILED:|(parsing YAML file )?\S*check-\d+\.yml:( \d+:\d+:)*/g, '')
    .replace(/\s+/g, ' ')
    .trim()
    .slice(0, MAX_ERROR);
}
