// The names on an injected pod and its Secret. They match those of influxdata/telegraf-operator and
// jmickey/telegraf-sidecar-operator.
import { API_GROUP } from '../kube/names.ts';

export const ANNOTATION_PREFIX = 'telegraf.influxdata.com/';

/** On a pod, with the value `true`. */
export const INJECTED_LABEL = `${ANNOTATION_PREFIX}injected`;
/** On a pod: the Secret of its `telegraf` container. */
export const SECRET_NAME_LABEL = `${ANNOTATION_PREFIX}secret-name`;
/** On a pod, with any value: it gets no sidecar. */
export const IGNORE_LABEL = `${ANNOTATION_PREFIX}ignore`;
/** On a Secret: the name of its pod, shortened to fit. */
export const POD_LABEL = `${ANNOTATION_PREFIX}pod`;
/** On a Secret: the first class of its pod. */
export const CLASS_LABEL = `${ANNOTATION_PREFIX}class`;
export const ISTIO_STATUS_ANNOTATION = 'sidecar.istio.io/status';

export const SIDECAR_CONTAINER = 'telegraf';
export const ISTIO_CONTAINER = 'telegraf-istio';
export type SidecarName = typeof SIDECAR_CONTAINER | typeof ISTIO_CONTAINER;
/** In a LogPipeline's DaemonSet. */
export const LOG_READER_CONTAINER = 'log-reader';

/** On a pod, while that sidecar runs a fallback config. The value says why. */
export const suspendedAnnotation = (container: string): string => `${API_GROUP}/${container}-suspended`;
/** On a pod, while that sidecar runs the default image in place of its own. The value says why. */
export const imageFallbackAnnotation = (container: string): string =>
  `${API_GROUP}/${container}-image-fallback`;

export const DEFAULT_SECRET_PREFIX = 'telegraf-config';
export const ISTIO_SECRET_PREFIX = 'telegraf-istio-config';

export const CONFIG_KEY = 'telegraf.conf';
/** While a sidecar runs a fallback: the config that it should have. */
export const SUSPENDED_CONFIG_KEY = `suspended.${CONFIG_KEY}`;
export const CONFIG_PATH = '/etc/telegraf';
/** A second mount of the same Secret. In the watched directory, a rotated token would cause a reload. */
export const SECRETS_PATH = '/etc/telegraf-secrets';
/** The id of the secret store that holds the secrets of classes and additions. */
export const SECRET_STORE = 'operator';
