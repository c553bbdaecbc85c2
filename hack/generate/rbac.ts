import { format, resolveConfig } from 'prettier';
import { readRbacRules, SCOPES, type Grant } from '../control-plane/rbac.ts';
import { markdownTable } from '../markdown.ts';

const HEADINGS = {
  watched: 'In watched namespaces',
  cluster: 'Cluster-wide',
  own: "In the operator's namespace",
};
const MANAGE = 'get, list, watch, create, patch, delete';
const GENERATED = /(?<=<!-- rbac: .* -->\n)[^]*(?=<!-- end of rbac -->)/;

function rowOf({ resources, resourceNames, verbs, why }: Grant): string[] {
  const code = (names: string[]): string => names.map((name) => `\`${name}\``).join(', ');
  const only = resourceNames
    ? `: only ${code(resourceNames).replace('`WEBHOOK_CONFIGURATION`', 'its own')}`
    : '';
  return [code(resources) + only, verbs.join(', ').replace(MANAGE, 'manage'), why];
}

/** Returns the page with tables of the chart's RBAC rules between its two markers. `path` selects the Prettier settings. */
export async function withRbacTables(page: string, path: string): Promise<string> {
  const grants = readRbacRules();
  const sections = SCOPES.map((scope) => {
    const rows = grants.filter((grant) => grant.scope === scope).map(rowOf);
    const byResource = rows.toSorted(([a = ''], [b = '']) => a.localeCompare(b, 'en'));
    return `\n### ${HEADINGS[scope]}\n\n${markdownTable([['Resources', 'Verbs', 'Why'], ...byResource])}\n\n`;
  });
  const filled = page.replace(GENERATED, () => sections.join(''));
  return format(filled, { ...(await resolveConfig(path)), filepath: path });
}
