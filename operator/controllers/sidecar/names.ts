import { API_GROUP } from '../../kube/names.ts';

/** On a config Secret: the revisions of the classes that it was rendered from, with commas between. */
export const REVISIONS_ANNOTATION = `${API_GROUP}/revisions`;
/** On a config Secret: the canary baseline, which is the sidecar's state when a rollout last updated it. */
export const BASELINE_ANNOTATION = `${API_GROUP}/trial`;
/** On a config Secret: what `state.ts` describes. */
export const STATE_ANNOTATION = `${API_GROUP}/state`;
/** On the Secrets that hold the last good version of each class. */
export const CLASS_RECORD_LABEL = `${API_GROUP}/class-record`;
