// A processor acts on every output. Where ours reshapes a metric for Arc, it also passes the original
// on to the other outputs, and a tag tells the two apart.
import type { Amendment } from '../toml/amend.ts';
import { tomlValue, type RawToml } from '../toml/index.ts';

export const ROUTE_TAG = 'arc_route';
export const FOR_ARC = 'arc';
export const FOR_OTHERS = 'others';

/** Runs after the user's processors, so that those see the original metrics. */
export const LAST_PROCESSOR = 1_000_000;

/** Values for `tagdrop`. */
export const ORIGINALS: RawToml = { toml: `{ ${ROUTE_TAG} = ${tomlValue([FOR_OTHERS])} }` };
export const ARC_ROWS: RawToml = { toml: `{ ${ROUTE_TAG} = ${tomlValue([FOR_ARC])} }` };

/** For each output that the user wrote. */
export const ONLY_ORIGINALS: Amendment = {
  tables: { tagdrop: [ROUTE_TAG, [FOR_ARC]] },
  lists: { tagexclude: ROUTE_TAG },
};
