// Which logs the reader stores. The syslog receiver applies the same rules with Telegraf's processors.filter.
import * as z from 'zod';
import { VOLUME_REPORT_MESSAGE } from '../../crd/arc/names.ts';
import { LOG_READER_CONTAINER, SIDECAR_CONTAINER } from '../../telegraf/names.ts';
import { isInfrastructure, logTypeOf, type Container, type LogRow } from './rows.ts';

/** Arc logs each flush at info, also those of `logs` itself, and the operator has it log its volume's usage. */
export const ARC_ROUTINE = [
  '"buffer_key":',
  '"component":"arrow-buffer"',
  `"message":"${VOLUME_REPORT_MESSAGE}"`,
];

export const selection = z.object({
  logTypes: z.array(z.string()),
  /** Namespace patterns, in which * matches any text. */
  include: z.array(z.string()),
  exclude: z.array(z.string()),
  /** The reader's own DaemonSet. Each error that it logged about a line would be another line. */
  own: z.object({ namespace: z.string(), name: z.string() }),
});

export type Selection = z.infer<typeof selection>;

export function isSelected({ logTypes, include, exclude, own }: Selection, container: Container): boolean {
  const { namespace, pod, name } = container;
  const isOwnPod = namespace === own.namespace && pod.startsWith(`${own.name}-`);
  const matches = (pattern: string): boolean => matchesPattern(pattern, namespace);
  if ((isOwnPod && [LOG_READER_CONTAINER, SIDECAR_CONTAINER].includes(name)) || exclude.some(matches))
    return false;
  if (include.filter(isInfrastructure).some(matches)) return true;
  return (include.length === 0 || include.some(matches)) && logTypes.includes(logTypeOf(namespace));
}

export function isArcRoutine({ container_name, level, message }: LogRow): boolean {
  return container_name === 'arc' && level === 'info' && ARC_ROUTINE.some((text) => message.includes(text));
}

function matchesPattern(pattern: string, name: string): boolean {
  const [first = '', ...parts] = pattern.split('*');
  const last = parts.pop();
  if (last === undefined) return name === first;
  let from = first.length;
  for (const part of parts) {
    const index = name.indexOf(part, from);
    if (index < 0) return false;
    from = index + part.length;
  }
  return name.startsWith(first) && name.slice(from).endsWith(last);
}
