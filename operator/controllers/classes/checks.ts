// What the schema cannot say about a class, found at `kubectl apply` rather than in every pod that uses it.
import { checkDefaults, checkPluginsOfDefaults } from '../../injection/defaults.ts';
import { DEFAULT_IMAGE } from '../../injection/flags.ts';
import { ARC_TOKEN } from '../../telegraf/outputs/index.ts';
import { describeIssues, catalogIssuesIn } from '../../telegraf/plugin-checks.ts';
import { readLenientSource, readSource, type Source } from '../../telegraf/source.ts';
import { defaultsOf } from './defaults.ts';
import type { ClassSpec } from './spec.ts';

interface Problem {
  path: string[];
  message: string;
}

export function problemsOfSpec(spec: ClassSpec): Problem[] {
  // The status rules have been checked as a field, and should not be named twice.
  const defaults = defaultsOf({ ...spec, statusRules: undefined });
  return [
    ...problemsOfConfig(spec).map((message) => ({ path: ['config'], message })),
    ...checkDefaults(defaults).map((message) => ({ path: ['sidecar'], message })),
  ];
}

function problemsOfConfig({ config, arc, secrets = [] }: ClassSpec): string[] {
  const lenient = readLenientSource(config, 'invalid TOML');
  // The two older operators had no class resource, so a stray key is an error here. Strict parsing reports its line.
  const source =
    'problem' in lenient || !lenient.dropped?.length ? lenient : readSource(config, 'invalid TOML');
  if ('problem' in source) return [source.problem];
  // Telegraf exits when the store lacks a secret that an option names.
  const provided = new Set([...secrets.map(({ name }) => name), ...(arc ? [ARC_TOKEN] : [])]);
  const missing = new Set(source.secretNames).difference(provided);
  return [...missing].map((name) => `reads the secret "${name}"; add it to spec.secrets`);
}

const UNSET_LAYOUT =
  'arc.layout is unset, so each metric gets a table, and a few real programs make more files than Arc can compact. Set it to Samples, or to Tables to keep this.';

export function warningsOfSpec(spec: ClassSpec): string[] {
  const source = readLenientSource(spec.config, 'config');
  if ('problem' in source) return [];
  return [
    ...(spec.arc && !spec.arc.layout ? [UNSET_LAYOUT] : []),
    ...warningsOfOutputs(spec, source),
    ...warningsOfPlugins(spec, source),
  ];
}

/**
 * Only warnings: a pod, a collector or the operator's flags may choose another image, and an error would also
 * invalidate a stored class that works with it. Admission knows the image, and runs the same check.
 */
function warningsOfPlugins(spec: ClassSpec, source: Source): string[] {
  const defaults = defaultsOf(spec);
  const image = defaults.image?.trim() ?? DEFAULT_IMAGE;
  return [
    ...describeIssues(catalogIssuesIn(source, image)).map((message) => `config: ${message}`),
    ...checkPluginsOfDefaults(defaults, image).map((message) => `sidecar.annotations.${message}`),
  ];
}

function warningsOfOutputs({ arc, prometheus }: ClassSpec, { sections }: Source): string[] {
  const outputs = sections.flatMap(({ path: [group, plugin] }) => (group === 'outputs' && plugin) || []);
  if (outputs.length === 0 && !arc && !prometheus) {
    return [
      'The class has no output, so each pod must bring its own. Set arc or prometheus, or add one to config.',
    ];
  }
  // InfluxDB refuses a float for a field that it holds as an integer.
  if (arc?.fitMetrics && outputs.some((plugin) => plugin.startsWith('influxdb'))) {
    return [
      'With arc, the InfluxDB output gets integers as floats too. If it holds them as integers, set arc.fitMetrics: false.',
    ];
  }
  return [];
}
