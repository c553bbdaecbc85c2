import type { Section } from '../../../services/prometheus-reloader/protocol.ts';
import { platformNamespaces, type Server } from '../scope.ts';
import { LOCAL_MATCHER } from './compile.ts';
import { DEFAULT_ALERTS } from './defaults.ts';
import { addMatchers } from './promql.ts';

/** Every selector is local, so that these alerts cost Arc nothing and still fire while it is down. */
export function buildDefaultGroups(server: Server): Section[] {
  const { defaults, disabled = [] } = server.spec.rules;
  if (!defaults) return [];
  const platform = `namespace=~"${platformNamespaces(server).join('|')}"`;
  const rules = Object.entries(DEFAULT_ALERTS)
    .filter(([alert]) => !disabled.includes(alert))
    .map(([alert, { expr, for: duration, severity, ...annotations }]) => ({
      alert,
      expr: addMatchers(typeof expr === 'string' ? expr : expr(platform), () => [LOCAL_MATCHER]),
      for: duration,
      labels: { severity },
      annotations,
    }));
  return [{ name: 'telegraf-arc', rules }];
}
