import type { AgentDetail } from '../fleet-api.ts';
import { WORKLOAD_KINDS } from '../workload-names.ts';
import { age, bar, clock, counted, element, labelOf, number, pill } from './widgets.ts';

const LISTED_CHANGES = 5;

/** `agent` is undefined when none is selected, or when the selected one has gone. */
export function showDetail(panel: HTMLElement, key: string, agent: AgentDetail | undefined): void {
  // Rendering again would clear the text that the user has selected.
  const selection = getSelection();
  if (panel.dataset.key === key && selection?.isCollapsed === false && panel.contains(selection.anchorNode))
    return;
  panel.dataset.key = key;
  const hint = key
    ? `${key} does not exist, or no longer does.`
    : 'Select an agent to see its history and errors.';
  panel.replaceChildren(...(agent ? describe(agent) : [element('p', 'empty', hint)]));
}

function describe(agent: AgentDetail): HTMLElement[] {
  const errors = agent.errors.length > 0 ? agent.errors.map(errorEntry) : [element('p', 'note', 'None.')];
  return [
    element('p', 'note', `${agent.namespace} › ${agent.workload}`),
    element('h2', '', element('span', 'name', agent.name), pill(agent.status)),
    ...(agent.message ? [element('p', `message ${agent.status}`, agent.message)] : []),
    facts(agent),
    ...workloadLink(agent),
    element('h3', '', 'Timeline'),
    ...timeline(agent.history),
    element('h3', '', 'Last errors'),
    ...errors,
  ];
}

/** The pods of other controllers cannot be recognised by their names, so the link is to this one. */
function workloadLink({ namespace, name, role, workload: owner }: AgentDetail): HTMLElement[] {
  if (role === 'external') return [];
  const workload = WORKLOAD_KINDS.some((kind) => owner.startsWith(`${kind}/`)) ? owner : `Pod/${name}`;
  const href = `#${new URLSearchParams({ namespace, workload }).toString()}`;
  return [Object.assign(element('a', 'link', `Metrics and logs of ${workload}`), { href })];
}

function facts({ lastHeartbeat, statistics, node, version, role }: AgentDetail): HTMLElement {
  const pairs = {
    'Last heartbeat': lastHeartbeat ? `${age(lastHeartbeat)} ago` : 'never',
    'It counted':
      statistics && `${counted(statistics.metrics, 'metric')}, ${counted(statistics.errors, 'error')}`,
    Node: node,
    Agent: [version, role].filter(Boolean).join(', '),
  };
  const known = Object.entries(pairs).filter(([, value]) => value);
  return element(
    'dl',
    '',
    ...known.flatMap(([name, value]) => [element('dt', '', name), element('dd', '', value)]),
  );
}

function timeline(history: AgentDetail['history']): HTMLElement[] {
  const parts = history.map(({ time, status }, index) => ({
    status,
    size: Math.max(1, Date.parse(history[index + 1]?.time ?? new Date().toISOString()) - Date.parse(time)),
    title: `${labelOf(status)} from ${clock(time)}`,
  }));
  const changes = history
    .slice(-LISTED_CHANGES)
    .reverse()
    .map(({ time, status }) =>
      element(
        'li',
        '',
        element('span', `dot ${status}`),
        labelOf(status),
        element('time', 'figure', clock(time)),
      ),
    );
  return [
    bar(parts),
    element(
      'p',
      'axis note',
      element('span', '', history[0] && `${age(history[0].time)} ago`),
      element('span', '', 'now'),
    ),
    element('ol', '', ...changes),
  ];
}

function errorEntry({ time, source, message, count }: AgentDetail['errors'][number]): HTMLElement {
  const when = `${count > 1 ? `${number(count)} times, last ` : ''}${age(time)} ago`;
  return element(
    'div',
    'error',
    element('p', 'axis note', element('b', '', source), when),
    element('pre', '', message),
  );
}
