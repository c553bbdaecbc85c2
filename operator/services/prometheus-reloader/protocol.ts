// What the operator and the reloader, which runs beside Prometheus, agree on.
import { gunzipSync, gzipSync } from 'node:zlib';
import * as z from 'zod';
import { shorten } from '../../kube/names.ts';

export const RELOADER_COMMAND = 'prometheus-reloader';

export const STATUS_PORT = 9091;
export const STATUS_PATH = '/status';
/** On loopback. Prometheus sends its remote reads here. */
export const READ_FILTER_PORT = 9092;
/**
 * A selector with a matcher on this label is answered from Prometheus's own storage alone. No series has the
 * label, so matching it with the empty value changes nothing else.
 */
export const LOCAL_LABEL = '__local__';

export const BUNDLE_FILE = 'config.json.gz';
/** In the output directory. */
export const CONFIG_FILE = 'prometheus.yml';
export const RULES_DIRECTORY = 'rules';

const section = z.record(z.string(), z.unknown());
const parts = z.record(z.string(), z.array(section));

const bundle = z.object({
  revision: z.string(),
  /** The operator's own part of the config. */
  config: z.looseObject({ global: section.optional(), scrape_configs: z.array(section).default([]) }),
  /** Scrape configs, by the ID of their source. Each source is accepted or rejected by itself. */
  scrapeConfigs: parts,
  /** Rule groups, in the same way. */
  ruleGroups: parts,
});

export type Section = z.infer<typeof section>;
export type Bundle = z.infer<typeof bundle>;

export const reloaderStatus = z.object({
  /** Of the last bundle that Prometheus has loaded or refused. */
  revision: z.string().optional(),
  /** Why the whole of it was refused. Prometheus then keeps its previous config. */
  error: z.string().optional(),
  /** promtool's error for each source that was left out. */
  rejected: z.record(z.string(), z.string()),
});

export type ReloaderStatus = z.infer<typeof reloaderStatus>;

export function encodeBundle(value: Bundle): Buffer {
  return gzipSync(JSON.stringify(value));
}

export function decodeBundle(bytes: Buffer): Bundle {
  return bundle.parse(JSON.parse(gunzipSync(bytes).toString()));
}

/** Prometheus shows the name of this file in its UI and its metrics. */
export function ruleFileOf(id: string): string {
  return `${shorten(id.replaceAll('/', '_'), 200)}.yml`;
}

/** JSON is YAML, once the characters that YAML forbids or reads as line breaks are escaped. */
export function toYaml(value: unknown): string {
  return JSON.stringify(value, undefined, 1).replace(
    /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
