// A class's defaults are annotations, and are checked by the code that reads them at admission.
import { SIDECAR_CONTAINER } from '../telegraf/names.ts';
import { describeIssues, catalogIssuesIn } from '../telegraf/plugin-checks.ts';
import { describeDropped } from '../telegraf/source.ts';
import { readHeartbeatSettings } from '../telegraf/status-rules/index.ts';
import { warnOfUnknownKeys } from './annotations/keys.ts';
import { RAW_KEYS, readGenerated, readRaw } from './annotations/plugins.ts';
import { Annotations, type Values } from './annotations/reader.ts';
import { scrapeOptions } from './annotations/scrape.ts';
import { readTags } from './annotations/tags.ts';
import { buildSidecar } from './container.ts';
import { checkAnnotationCount } from './render-input.ts';
import { sidecarSettings } from './settings.ts';

/** These decide whether a pod gets a class and which one, so a class cannot set them. */
const ONLY_ON_PODS = ['class', 'inject'];
const ALL_GATES = { featureGates: ['telegraf.processors', 'telegraf.aggregators'] };

/** What would be wrong with these defaults in any pod. Each problem starts with its key. */
export function checkDefaults(defaults: Values): string[] {
  const excess = checkAnnotationCount(defaults);
  if (excess) return [excess.problem];
  const settings = sidecarSettings(ALL_GATES, false);
  const annotations = new Annotations(undefined, defaults);
  const podContext = { labels: {}, namedPorts: {}, variables: [], mountPaths: [] };
  const plan = { name: SIDECAR_CONTAINER, secretName: '', defaults: settings } as const;

  for (const key of ONLY_ON_PODS) if (key in defaults) annotations.warn(key, 'can be set only on a pod');
  warnOfUnknownKeys(annotations);
  buildSidecar(plan, { metadata: {}, spec: { containers: [] } }, annotations, settings);
  readGenerated(annotations, podContext, settings);
  scrapeOptions(annotations, podContext, { ports: [], compat: settings.compat });
  readTags(annotations, podContext);
  const raw = readRaw(annotations, settings);
  const problems = [
    ...annotations.warnings,
    ...('problem' in raw ? [raw.problem] : raw.flatMap(describeDropped)),
  ];
  return [...new Set([...problems, ...readHeartbeatSettings(defaults).problems])];
}

/** What this image's Telegraf would refuse in the defaults that hold TOML. Each starts with its key. */
export function checkPluginsOfDefaults(defaults: Values, image: string): string[] {
  if (!RAW_KEYS.some((key) => defaults[key])) return [];
  const raw = readRaw(new Annotations(undefined, defaults), sidecarSettings(ALL_GATES, false));
  if ('problem' in raw) return [];
  return raw.flatMap((source) =>
    describeIssues(catalogIssuesIn(source, image)).map((message) => `${source.key}: ${message}`),
  );
}
