// Turns each new bundle into Prometheus's files, without the parts that promtool rejects, and reloads.
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { request } from 'undici';
import { messageOf } from '../../base/errors.ts';
import type { Logger } from '../../base/log.ts';
import { SECOND, sleep } from '../../base/time.ts';
import { Promtool } from './promtool.ts';
import {
  CONFIG_FILE,
  decodeBundle,
  ruleFileOf,
  RULES_DIRECTORY,
  toYaml,
  type Bundle,
  type ReloaderStatus,
  type Section,
} from './protocol.ts';

const POLL_MS = SECOND;
const RETRY_MS = 30 * SECOND;

export interface ReloaderOptions {
  bundleFile: string;
  outputDir: string;
  promtool: string;
  prometheusUrl: string;
}

export class Reloader {
  readonly #options: ReloaderOptions;
  readonly #log: Logger;
  readonly #promtool: Promtool;
  #status: ReloaderStatus = { rejected: {} };
  #lastBytes = Buffer.alloc(0);
  /** What is on disk, until Prometheus has loaded it. */
  #pending: { status: ReloaderStatus; retryAt: number } | undefined;

  constructor(options: ReloaderOptions, log: Logger) {
    this.#options = options;
    this.#log = log;
    this.#promtool = new Promtool(options.promtool, options.outputDir);
  }

  get status(): ReloaderStatus {
    return this.#status;
  }

  /** Whether Prometheus can start. */
  get hasConfig(): boolean {
    return existsSync(join(this.#options.outputDir, CONFIG_FILE));
  }

  async run(): Promise<never> {
    for (;;) {
      try {
        await this.#readBundle();
        await this.#reload();
      } catch (error) {
        this.#log.error({ error: messageOf(error) }, 'could not update the config; it will be retried');
        await sleep(5 * POLL_MS);
      }
      await sleep(POLL_MS);
    }
  }

  async #readBundle(): Promise<void> {
    const bytes = await readFile(this.#options.bundleFile);
    if (bytes.equals(this.#lastBytes)) return;
    const bundle = decodeBundle(bytes);
    const { revision } = bundle;
    const error = await this.#promtool.checkConfig(bundle.config);
    if (error === undefined) {
      const rejected = await this.#promtool.findRejected(bundle);
      await this.#writeFiles(bundle, rejected);
      this.#pending = { status: { revision, rejected }, retryAt: 0 };
    } else {
      // An empty config lets the pod become ready, so that the operator can read this error.
      if (!this.hasConfig) await this.#write(CONFIG_FILE, {});
      this.#pending = undefined;
      this.#report({ revision, error, rejected: {} });
    }
    this.#lastBytes = bytes;
  }

  async #writeFiles(bundle: Bundle, rejected: Record<string, string>): Promise<void> {
    const accepted = (parts: Record<string, Section[]>): [string, Section[]][] =>
      Object.entries(parts).filter(([id]) => !(id in rejected));
    const rules = new Map(accepted(bundle.ruleGroups).map(([id, groups]) => [ruleFileOf(id), { groups }]));
    const directory = join(this.#options.outputDir, RULES_DIRECTORY);
    await mkdir(directory, { recursive: true });
    for (const file of await readdir(directory)) if (!rules.has(file)) await rm(join(directory, file));
    for (const [file, document] of rules) await this.#write(join(RULES_DIRECTORY, file), document);
    await this.#write(CONFIG_FILE, {
      ...bundle.config,
      rule_files: [`${RULES_DIRECTORY}/*.yml`],
      scrape_configs: [
        ...bundle.config.scrape_configs,
        ...accepted(bundle.scrapeConfigs).flatMap(([, configs]) => configs),
      ],
    });
  }

  /** In one step, because Prometheus may be starting. */
  async #write(file: string, document: Section): Promise<void> {
    const draft = join(this.#options.outputDir, 'draft');
    await writeFile(draft, toYaml(document));
    await rename(draft, join(this.#options.outputDir, file));
  }

  async #reload(): Promise<void> {
    const pending = this.#pending;
    if (!pending || pending.retryAt > Date.now()) return;
    const url = `${this.#options.prometheusUrl}/-/reload`;
    const reply = await request(url, { method: 'POST' }).catch(() => undefined);
    // Prometheus starts after this container, and its own probes report it if it stays down.
    if (!reply) return;
    const text = (await reply.body.text()).trim();
    if (reply.statusCode === 200) {
      this.#pending = undefined;
      this.#report(pending.status);
    } else {
      pending.retryAt = Date.now() + RETRY_MS;
      this.#report({ ...pending.status, error: text || `Prometheus answered ${reply.statusCode}` });
    }
  }

  #report(status: ReloaderStatus): void {
    this.#status = status;
    if (status.error === undefined) this.#log.info(status, 'config loaded');
    else this.#log.error(status, 'config refused');
  }
}
