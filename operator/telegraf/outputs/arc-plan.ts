// How one agent's metrics reach Arc, which depends on its image and on the rest of its config.
import type { Agent, ArcOutput, TelegrafClass } from '../class.ts';
import { isKnownOlder } from '../image.ts';
import type { Source } from '../source.ts';
import { amendPlugins, type Amendment, type Plugin } from '../toml/amend.ts';
import { agentOption, optionOf, type Section } from '../toml/index.ts';
import { isAtLeast } from '../version.ts';
import { ONLY_ORIGINALS, ROUTE_TAG } from './routing.ts';
import { amendSampleInput } from './sample-inputs.ts';

export interface ArcPlan extends ArcOutput {
  /** Before 1.37 Telegraf has no output for Arc, and writes line protocol. */
  usesLineProtocol: boolean;
  /** Whether the tags of line protocol can be sent as fields, which keeps compaction from deleting rows. */
  hidesTags: boolean;
  /** Whether aggregators' results are reshaped for Arc too. */
  processesAggregates: boolean;
  /** Whether other outputs need the metrics as they were before they were reshaped for Arc. */
  isRouted: boolean;
  /** Whether the config sizes the outputs' buffers and batches itself. */
  sizesBuffers: boolean;
}

export function planArc(
  classes: readonly TelegrafClass[],
  sections: readonly Section[],
  { image }: Agent,
): ArcPlan | undefined {
  const arc = classes.find(({ definition }) => definition.arc)?.definition.arc;
  if (!arc) return undefined;
  const usesLineProtocol = !isAtLeast(image, '1.37');
  const hasOtherOutputs =
    sections.some(({ path }) => path[0] === 'outputs' && path.length > 1) ||
    classes.some(({ definition }) => definition.prometheus);
  const processesAggregates = processesEverything(sections, image);
  return {
    ...arc,
    processesAggregates,
    usesLineProtocol,
    hidesTags: usesLineProtocol && processesAggregates,
    isRouted: hasOtherOutputs && (usesLineProtocol || arc.layout === 'Samples'),
    sizesBuffers: ['metric_buffer_limit', 'metric_batch_size'].some((key) => agentOption(sections, key)),
  };
}

/**
 * Aggregators' results go through the processors again, unless the config or Telegraf 1.40's default disables
 * that.
 */
function processesEverything(sections: readonly Section[], image: string): boolean {
  if (!sections.some(({ path }) => path[0] === 'aggregators' && path.length > 1)) return true;
  const skips = agentOption(sections, 'skip_processors_after_aggregators');
  return skips ? skips.source === 'false' : isKnownOlder(image, '1.40');
}

export function warningsOfPlan(plan: ArcPlan | undefined): string[] {
  if (!plan || plan.processesAggregates) return [];
  const fix = 'set skip_processors_after_aggregators = false in [agent]';
  if (plan.layout === 'Samples') return [`aggregators' results add columns to the table samples; ${fix}`];
  if (!plan.usesLineProtocol) return [];
  return [`Arc's compaction can delete this agent's rows; use an image tagged 1.37 or later, or ${fix}`];
}

/** The sections of a text, with what its inputs and outputs need for the plan. */
export function amendForArc(
  { sections }: Source,
  plan: ArcPlan | undefined,
  { image }: Agent,
): readonly Section[] {
  if (!plan) return sections;
  const amend = (plugin: Plugin): Amendment | undefined => {
    if (plugin.group === 'outputs' && plan.isRouted) return ONLY_ORIGINALS;
    // Without the tag, an aggregator would count each metric and its copy.
    if (plugin.group === 'aggregators' && plan.isRouted && optionOf(plugin.head, 'taginclude')?.items?.length)
      return { lists: { taginclude: ROUTE_TAG } };
    return plugin.group === 'inputs' && plan.layout === 'Samples'
      ? amendSampleInput(plugin, image)
      : undefined;
  };
  const mayChange = sections.some(({ path: [group] }) =>
    group === 'inputs' ? plan.layout : plan.isRouted && (group === 'outputs' || group === 'aggregators'),
  );
  return mayChange ? amendPlugins(sections, amend) : sections;
}
