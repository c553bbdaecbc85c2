// The syntax that the API server and the kubelet accept in a container. Anything else gets a pod rejected or
// stuck.

const DNS_SUBDOMAIN = /^[a-z0-9](?:[-a-z0-9]*[a-z0-9])?(?:\.[a-z0-9](?:[-a-z0-9]*[a-z0-9])?)*$/;
const LABEL_VALUE = /^[A-Za-z0-9](?:[-\w.]{0,61}[A-Za-z0-9])?$/;
const FIELD =
  /^(?:metadata\.(?:name|namespace|uid)|spec\.(?:nodeName|serviceAccountName)|status\.(?:host|pod)IPs?)$/;
const SUBSCRIPT = /^metadata\.(labels|annotations)\['(.*)'\]$/;

const REGISTRY = String.raw`(?:[A-Za-z0-9][-A-Za-z0-9.]*|\[[\da-fA-F:]+\])(?::\d+)?`;
const COMPONENT = String.raw`[a-z0-9]+(?:(?:[._]|__|-+)[a-z0-9]+)*`;
const TAG_AND_DIGEST = String.raw`(?::\w[-\w.]{0,127})?(?:@sha256:[\da-f]{64}|@sha512:[\da-f]{128})?`;
const IMAGE = new RegExp(`^(?:${REGISTRY}/)?${COMPONENT}(?:/${COMPONENT})*${TAG_AND_DIGEST}$`);

export function isObjectName(text: string): boolean {
  return text.length <= 253 && DNS_SUBDOMAIN.test(text);
}

/** Of a Secret or a ConfigMap. */
export function isDataKey(text: string): boolean {
  return /^[-\w.]{1,253}$/.test(text) && text !== '.' && !text.startsWith('..');
}

export function isLabelValue(text: string): boolean {
  return LABEL_VALUE.test(text);
}

export function isLabelKey(text: string): boolean {
  const slash = text.indexOf('/');
  return (slash < 0 || isObjectName(text.slice(0, slash))) && LABEL_VALUE.test(text.slice(slash + 1));
}

/** Newer clusters accept more names, but every supported version accepts these. */
export function isVariableName(text: string): boolean {
  return /^[-._A-Za-z][-\w.]{0,252}$/.test(text) && text !== '.' && !text.startsWith('..');
}

/** A field that the downward API exposes as a variable. */
export function isFieldPath(text: string): boolean {
  if (FIELD.test(text)) return true;
  const [, map, key] = SUBSCRIPT.exec(text) ?? [];
  return key !== undefined && isLabelKey(map === 'annotations' ? key.replace(/[A-Z]/g, 'a') : key);
}

export function isImage(text: string): boolean {
  return text.length <= 512 && IMAGE.test(text);
}
