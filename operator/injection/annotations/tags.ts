import { nearest } from '../../base/nearest.ts';
import { tomlTemplate, type TomlValue } from '../../telegraf/toml/index.ts';
import { isLabelKey } from '../syntax.ts';
import { readFieldSource, TAG_FIELD_PREFIX, tagVariable } from './env.ts';
import { readVariable, type PodContext } from './pod-context.ts';
import { quote, type Annotations } from './reader.ts';

const TAG_KEY = /^global-tag-(literal|label|fieldref)-(.+)$/s;

/** The global tags that a pod asks for, by name. */
export function readTags(annotations: Annotations, podContext: PodContext): Map<string, TomlValue> {
  const tags = new Map<string, TomlValue>();
  for (const key of annotations.keysWith('global-tag-')) {
    const name = TAG_KEY.exec(key)?.[2];
    if (name === undefined) continue;
    // A pod's annotations cannot hold such a name, but a class's defaults can.
    if (!/^[-\w.]{1,63}$/.test(name)) {
      annotations.warn(key, 'is ignored; name the tag with up to 63 letters, digits, -, _ and .');
      continue;
    }
    const value = readTag(annotations, key, name, podContext);
    if (value === undefined) continue;
    if (tags.has(name))
      annotations.warn(key, `replaces another annotation that sets ${name}; keep one of the two`);
    tags.set(name, value);
  }
  return tags;
}

function readTag(
  annotations: Annotations,
  key: string,
  name: string,
  podContext: PodContext,
): TomlValue | undefined {
  if (key.startsWith(TAG_FIELD_PREFIX)) {
    return readFieldSource(annotations, key) && readVariable(annotations, key, tagVariable(name), podContext);
  }
  if (key.startsWith('global-tag-label-')) return readLabel(annotations, key, podContext);
  const text = annotations.literal(key);
  return text === undefined ? undefined : tomlTemplate(text);
}

function readLabel(annotations: Annotations, key: string, { labels }: PodContext): string | undefined {
  const label = annotations.checked(key, 'the name of a label, such as app.kubernetes.io/name', isLabelKey);
  if (label === undefined) return undefined;
  if (Object.hasOwn(labels, label)) return labels[label];
  const meant = nearest(label, Object.keys(labels));
  const fix = meant ? `did you mean \`${meant}\`?` : 'add the label';
  annotations.warnForPod(key, `the pod has no label ${quote(label)}, so the tag is left out; ${fix}`);
  return undefined;
}
