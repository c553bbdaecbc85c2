// Finds misplaced or misspelt annotations. The webhook never sees these, so only `render` and `explain`
// report them.
import { distance } from 'fastest-levenshtein';
import { ANNOTATION_PREFIX } from '../telegraf/names.ts';
import { KNOWN_KEYS } from './annotations/keys.ts';
import { ownAnnotations, quote, type Values } from './annotations/reader.ts';

interface AnnotationsAndLabels {
  annotations?: Values;
  labels?: Values;
}

/** An object that contains a pod template, and the path at which the annotations belong. */
export interface Holder extends AnnotationsAndLabels {
  kind: string;
  templatePath: string;
}

/** The edit distance of `telegraf.influxdb.io/` from the correct prefix. */
const MAX_PREFIX_DISTANCE = 5;

export function findMisplaced(pod: AnnotationsAndLabels, holders: readonly Holder[]): string[] {
  const own = ownAnnotations(pod.annotations) ?? {};
  const isMissing = (key: string): boolean => !Object.hasOwn(own, key);
  const onHolders = holders.flatMap(({ kind, annotations, templatePath }) => {
    const keys = Object.keys(ownAnnotations(annotations) ?? {}).filter(isMissing);
    if (keys.length === 0) return [];
    return `annotations on the ${kind} do not reach its pods (${keys.join(', ')}); move them to ${templatePath}.metadata.annotations`;
  });
  const asLabels = Object.keys(ownAnnotations(pod.labels) ?? {})
    .filter((key) => KNOWN_KEYS.has(key) && isMissing(key))
    .map((key) => `${ANNOTATION_PREFIX}${key} is a label here; make it an annotation`);
  return [...onHolders, ...asLabels, ...Object.keys(pod.annotations ?? {}).flatMap(adviceOnPrefix)];
}

function adviceOnPrefix(key: string): string[] {
  const name = key.slice(key.indexOf('/') + 1);
  const apart = distance(key.slice(0, key.indexOf('/') + 1), ANNOTATION_PREFIX);
  if (apart === 0 || apart > MAX_PREFIX_DISTANCE) return [];
  return [`the annotation ${quote(key)} has another prefix; did you mean \`${ANNOTATION_PREFIX}${name}\`?`];
}
