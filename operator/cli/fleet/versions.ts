import type { AgentView } from '../../services/heartbeat/fleet-api.ts';

type Versioned = Pick<AgentView, 'version' | 'image'>;

/** What it reports, or else its image's tag: a Telegraf before 1.37 sends no heartbeats. */
export function versionOf({ version = '', image = '' }: Versioned): string {
  const [, reported] = /(\d+\.\d+\S*)/.exec(version) ?? [];
  const [, tag] = /:(\w[-\w.]*)(?:@|$)/.exec(image.replace(/@.*/, '')) ?? [];
  return reported ?? tag ?? 'unknown';
}

/** Such as `Versions: 1.39.3 (8), 1.38.4 (2)`, newest first. */
export function describeVersions(agents: readonly Versioned[]): string {
  const groups = [...Map.groupBy(agents, versionOf)].sort(([a], [b]) =>
    b.localeCompare(a, 'en', { numeric: true }),
  );
  return `Versions: ${groups.map(([version, { length }]) => `${version} (${length})`).join(', ')}`;
}
