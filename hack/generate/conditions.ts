import { EVENT_REASONS } from '../../operator/kube/reasons/events.ts';
import { READY_REASONS } from '../../operator/kube/reasons/ready.ts';
import { WARNING_CONDITIONS } from '../../operator/kube/reasons/warnings.ts';
import { markdownTable } from '../markdown.ts';

type Groups = Record<string, Record<string, string>>;

function sections(groups: Groups): string[] {
  return Object.entries(groups).flatMap(([title, reasons]) => [
    `### ${title}`,
    markdownTable([
      ['Reason', 'Meaning'],
      ...Object.entries(reasons).map(([reason, meaning]) => [`\`${reason}\``, meaning]),
    ]),
  ]);
}

export function buildConditionsPage(): string {
  const warnings = Object.entries<Groups[string]>(WARNING_CONDITIONS).flatMap(([type, reasons]) =>
    Object.entries(reasons).map(([reason, meaning]) => [`\`${type}\``, `\`${reason}\``, meaning]),
  );
  const blocks = [
    '# Conditions and events',
    'Generated from `operator/kube/reasons/` by `npm run generate`.',
    '## Ready',
    'Every resource follows the kstatus conventions. While `Ready` is false, a second condition with the same reason is true: ' +
      '`Reconciling` if the operator expects the problem to be temporary, or `Stalled` if you need to act. ' +
      'Each change of the reason is also recorded as an event.',
    'A resource can have the reasons in the sections that name its kind, and those in the first two sections.',
    ...sections(READY_REASONS),
    '## Warning conditions',
    'These conditions do not affect `Ready`. Each is present only while it is true, and is recorded as an event when it first appears. ' +
      "A `LogPipeline` also copies its ClusterLogForwarder's conditions, with the prefix `Forwarder`.",
    markdownTable([['Condition', 'Reason', 'Meaning'], ...warnings]),
    '## Other events',
    ...sections(EVENT_REASONS),
  ];
  return `${blocks.join('\n\n')}\n`;
}
