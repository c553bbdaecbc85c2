// The plugins that a pod's annotations request, and how they are combined with those of its classes.
import { parseBoolean } from '../../base/flags.ts';
import type { ClassProblem } from '../../telegraf/class.ts';
import {
  generatedInput,
  readContinuation,
  readLenientSource,
  readSource,
  type Source,
} from '../../telegraf/source.ts';
import type { Section } from '../../telegraf/toml/index.ts';
import type { SidecarSettings } from '../settings.ts';
import type { PodContext } from './pod-context.ts';
import type { Annotations } from './reader.ts';
import { parsePort, readScrape } from './scrape.ts';

const STATSD_PORT = 8125;
export const RAW_KEYS = ['inputs', 'aggregators', 'processors'] as const;
type RawKey = (typeof RAW_KEYS)[number];

/** What one annotation contributes. */
export interface Contribution extends Source {
  key: string;
  /** Whether its first section is the scrape of `ports`. */
  hasScrape?: boolean;
}

export function readGenerated(
  annotations: Annotations,
  podContext: PodContext,
  settings: Pick<SidecarSettings, 'compat' | 'hasInternalPlugin'>,
): Contribution[] {
  const generated: Contribution[] = [];
  const scrape = readScrape(annotations, podContext, settings.compat);
  if (scrape) {
    const key = 'ports' in annotations.values ? 'ports' : 'port';
    generated.push({ key, hasScrape: true, ...generatedInput('prometheus', scrape) });
  }
  const statsd = annotations.read('statsd', '"true", "false" or a UDP port', parseStatsd);
  if (statsd) {
    const options = { service_address: `127.0.0.1:${statsd}`, protocol: 'udp', datadog_extensions: true };
    generated.push({ key: 'statsd', ...generatedInput('statsd', options) });
  }
  if (readInternal(annotations, settings.compat) ?? settings.hasInternalPlugin) {
    generated.push({ key: 'internal', ...generatedInput('internal') });
  }
  return generated;
}

export function parseStatsd(text: string): number | false | undefined {
  const isOn = parseBoolean(text);
  return isOn === undefined ? parsePort(text) : isOn && STATSD_PORT;
}

/** In jmickey/telegraf-sidecar-operator any value enables the plugin. Here "false" disables it. */
function readInternal(annotations: Annotations, compat: SidecarSettings['compat']): boolean | undefined {
  if (compat === 'influxdata') return annotations.boolean('internal');
  return annotations.read('internal', '', (text) => parseBoolean(text) ?? true);
}

/** A text that starts with an option, and not with a table of Telegraf's own written inline. */
const BARE_OPTION = /^(?:\s|#.*\n)*(?!(?:agent|global_tags|inputs|outputs|processors|aggregators)\s*=)[\w"$]/;

/** All that the annotations contribute, or why the pod can have no sidecar. */
export function readContributions(
  annotations: Annotations,
  generated: readonly Contribution[],
  settings: Pick<SidecarSettings, 'compat' | 'gates'>,
): Contribution[] | ClassProblem {
  // influxdata/telegraf-operator appends `inputs` to the last table that it generates. It has no `statsd`.
  const isContinued = settings.compat === 'influxdata' && BARE_OPTION.test(annotations.values.inputs ?? '');
  const continued = isContinued ? generated.findLast(({ key }) => key !== 'statsd') : undefined;
  const raw = readRaw(annotations, settings, continued);
  return 'problem' in raw ? raw : [...generated.filter((each) => each !== continued), ...raw];
}

/** Reads the annotations that hold TOML. If `continued` is given, `inputs` is appended to it. */
export function readRaw(
  annotations: Annotations,
  { compat, gates }: Pick<SidecarSettings, 'compat' | 'gates'>,
  continued?: Contribution,
): Contribution[] | ClassProblem {
  const read = compat === 'jmickey' ? readLenientSource : readSource;
  const raw: Contribution[] = [];
  for (const key of RAW_KEYS) {
    const text = annotations.values[key];
    if (!text) continue;
    if (key !== 'inputs' && !gates[key]) {
      annotations.warn(key, `is ignored; the operator needs --feature-gates=telegraf.${key}`);
      continue;
    }
    const origin = annotations.nameOf(key);
    const before = key === 'inputs' ? continued : undefined;
    const source = before ? readContinuation(before, text, origin) : read(text, origin);
    if ('problem' in source) return source;
    const keepsAll = compat === 'influxdata' && key === 'inputs';
    raw.push({
      ...source,
      key,
      hasScrape: before?.hasScrape,
      sections: keepsAll ? source.sections : ownSections(annotations, key, source),
    });
  }
  return raw;
}

/** Secret stores stay too, because Telegraf exits on a reference to one that is missing. */
function ownSections(annotations: Annotations, key: RawKey, { sections }: Source): Section[] {
  const isOwn = ({ path: [table] }: Section): boolean => table === key || table === 'secretstores';
  const foreign = new Set(sections.filter((section) => !isOwn(section)).map(pluginOf));
  if (foreign.size > 0) {
    annotations.warnForPod(key, `keeps only ${key}; move ${[...foreign].slice(0, 5).join(', ')} to a class`);
  }
  return sections.filter(isOwn);
}

/** Such as `inputs.cpu`, also for a table inside that plugin. */
function pluginOf({ path: [table = '', name] }: Section): string {
  return name === undefined ? table : `${table}.${name}`;
}

/** As in jmickey/telegraf-sidecar-operator, each contribution takes the place of earlier plugins of its names. */
export function replaceSameNamed(
  annotations: Annotations,
  classes: readonly Source[],
  contributions: readonly Contribution[],
): Source[] {
  let sources = [...classes];
  for (const contribution of contributions) {
    const names = new Set(
      contribution.sections.filter(({ path }) => path[0] !== 'secretstores').map(pluginOf),
    );
    const isReplaced = (section: Section): boolean => names.has(pluginOf(section));
    sources = sources.map((source) => {
      const lost = source.sections.filter(isReplaced);
      if (lost.length === 0) return source;
      const noticeable = lost.find(
        (section) =>
          section.entries.length > 0 || (section.path.length > 1 && pluginOf(section) !== 'inputs.internal'),
      );
      if (noticeable) {
        const replaced = `replaces ${pluginOf(noticeable)} of ${source.origin}`;
        annotations.warn(contribution.key, `${replaced}; to keep both, write both in one place`);
      }
      return { ...source, sections: source.sections.filter((section) => !isReplaced(section)) };
    });
    sources.push(contribution);
  }
  return sources;
}
