import { format, resolveConfig } from 'prettier';
import { readRights, SCOPES, type Grant } from '../control-plane/rbac.ts';
import { markdownTable } from '../markdown.ts';

const HEADINGS = {
  watched: 'In the namespaces that it serves',
  cluster: 'Across the cluster',
  own: 'In its own namespace',
};
const MANAGE = 'get, list, watch, create, patch, delete';
const GENERATED = /(?<=<!-- rights: .* -->\n)[^]*(?=<!-- end of rights -->)/;

function rowOf({ resources, resourceNames, verbs, why }: Grant): string[] {
  const code = (names: string[]): string => names.map((name) => `\`${name}\``).join(', ');
  const only = resourceNames
    ? `: only ${code(resourceNames).replace('`WEBHOOK_CONFIGURATION`', 'its own')}`
    : '';
  return [code(resources) + only, verbs.join(', ').replace(MANAGE, 'manage'), why];
}

/** The page at `path`, with a table of the shipped RBAC rules between its two markers. */
export async function withRights(page: string, path: string): Promise<string> {
  const rights = readRights();
  const sections = SCOPES.map((scope) => {
    const rows = rights.filter((right) => right.scope === scope).map(rowOf);
    const byResource = rows.toSorted(([a = ''], [b = '']) => a.localeCompare(b, 'en'));
    return `\n### ${HEADINGS[scope]}\n\n${markdownTable([['Resources', 'Verbs', 'Why'], ...byResource])}\n\n`;
  });
  const filled = page.replace(GENERATED, () => sections.join(''));
  return format(filled, { ...(await resolveConfig(path)), filepath: path });
}
