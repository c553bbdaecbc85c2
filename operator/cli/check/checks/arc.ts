import { arcKind } from '../../../crd/arc/kind.ts';
import type { Arc } from '../../../crd/arc/schema.ts';
import { isReady } from '../../../kube/conditions.ts';
import {
  conditionOf,
  describeCondition,
  describeHint,
  findNotReady,
  titleOf,
  warningConditions,
} from '../conditions.ts';
import { failure, ok, orElse, skipped, unknown, warning, type Finding } from '../finding.ts';
import type { Inspection } from '../inspection.ts';

const NO_ARC = skipped('There is no Arc.');
const FIXES: Partial<Record<string, string>> = {
  VolumeFilling: 'Raise storage.size, or keep less with an ArcRetentionPolicy.',
};

export async function checkArcStorage(inspection: Inspection): Promise<Finding[]> {
  return orElse((await inspection.resources(arcKind)).flatMap(storageOf), NO_ARC);
}

function storageOf(arc: Arc): Finding[] {
  const notReady = findNotReady(arc, failure);
  const warnings = warningConditions(arc)
    .filter(({ type }) => type !== 'TooManyFiles')
    .map((condition) =>
      warning(describeCondition(arc, condition), FIXES[condition.type] ?? describeHint(arc)),
    );
  const { usedPercent } = arc.status?.volume ?? {};
  const usage = usedPercent === undefined ? '' : `, and its volume is ${usedPercent} % full`;
  return orElse([...(notReady ? [notReady] : []), ...warnings], ok(`${titleOf(arc)} is ready${usage}.`));
}

/** The operator measures the rate over a longer time than a command could. */
export async function checkArcFiles(inspection: Inspection): Promise<Finding[]> {
  return orElse((await inspection.resources(arcKind)).map(fileRateOf), NO_ARC);
}

function fileRateOf(arc: Arc): Finding {
  const excess = conditionOf(arc, 'TooManyFiles');
  if (excess)
    return warning(`${titleOf(arc)} creates files faster than it can compact them.`, excess.message);
  if (!isReady(arc) || conditionOf(arc, 'StorageUnmonitored')?.reason === 'CountersUnavailable')
    return unknown(
      `The operator cannot measure the file rate of ${titleOf(arc)}.`,
      'Correct what arc-storage reports.',
    );
  return ok(`${titleOf(arc)} reports no excess of files.`);
}
