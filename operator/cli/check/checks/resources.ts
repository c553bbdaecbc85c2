import { arcBackups } from '../../../controllers/backup/schema.ts';
import { arcKind } from '../../../crd/arc/kind.ts';
import { parseResource, type Kind, type Resource } from '../../../crd/kind.ts';
import { KINDS } from '../../kinds.ts';
import { describeCondition, describeHint, findNotReady, titleOf, warningConditions } from '../conditions.ts';
import { count, failure, ok, orElse, skipped, warning, type Finding } from '../finding.ts';
import { attemptEach, type Inspection } from '../inspection.ts';

/** These have checks of their own. */
const CHECKED_ELSEWHERE: readonly Kind[] = [arcKind, arcBackups];

export async function checkResources(inspection: Inspection): Promise<Finding[]> {
  let total = 0;
  const findings = await attemptEach(
    KINDS,
    ({ kind }) => kind,
    async (kind) => {
      const resources = await inspection.list(kind, inspection.flags.namespace);
      if (!CHECKED_ELSEWHERE.includes(kind)) total += resources.length;
      return resources.flatMap((resource) => problemsOf(kind, resource));
    },
  );
  return orElse(
    findings,
    total > 0
      ? ok(`Every other resource is ready (${count(total, 'resource')}).`)
      : skipped('There is no other resource.'),
  );
}

function problemsOf(kind: Kind, resource: Resource): Finding[] {
  const parsed = parseResource(kind, resource);
  if ('problem' in parsed)
    return [failure(`${titleOf(resource)} is invalid: ${parsed.problem}`, 'Correct its spec.')];
  if (CHECKED_ELSEWHERE.includes(kind)) return [];
  const warnings = warningConditions(resource).map((each) =>
    warning(describeCondition(resource, each), describeHint(resource)),
  );
  return [findNotReady(resource, warning) ?? [], warnings].flat();
}
