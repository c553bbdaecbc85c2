/** The reasons of events that are not the change of a condition, by the object that gets them. */
export const EVENT_REASONS = {
  'Pods and their workloads': {
    SidecarNotInjected: 'The pod was admitted without a sidecar. The message says why.',
    InvalidAnnotation:
      'The pod got an admission warning, such as for an annotation that is unknown or has a bad value.',
    SidecarResourcesAdjusted:
      "The sidecar's requests or limits were changed, to fit the namespace or to let it start.",
    SidecarMissing:
      'The pod asks for a sidecar and has none, because the webhook was down or could not inject it.',
    PodEvicted:
      "The pod was evicted: it had missed the webhook, or could not start without its sidecar's Secret.",
    EvictionsPaused:
      'A replacement pod got no sidecar either, so evictions of missed pods pause for an hour.',
    SecretNotWritten:
      "The sidecar's config Secret could not be written. The message has the API server's error.",
    SecretNotOwned: "A Secret with the sidecar's Secret name belongs to something else, and is left alone.",
    SidecarIdle: 'No config could be rendered for a new pod, so its sidecar collects nothing for now.',
    ConfigKept: 'No new config could be rendered, so the sidecar keeps its current one.',
    MonitoringSuspended: 'The sidecar kept exiting, and runs a fallback config. The message quotes Telegraf.',
    MonitoringResumed: 'The sidecar runs its own config again.',
    RetryBlocked: 'A suspended sidecar cannot retry its config, because the pod may not be disrupted now.',
    SidecarNotResized: 'The sidecar cannot start within its memory limit, and the pod could not be resized.',
    SidecarImageChanged: 'The sidecar restarts in place with another image.',
    SidecarImageReplaced: "The sidecar's image could not be pulled or run, so it runs the default image.",
    SidecarImageKept: 'The API server or an admission policy rejected the new image.',
    UpgradeBlocked: 'An image upgrade waits for a PodDisruptionBudget, or for another pod of the workload.',
    UpgradeTimedOut: 'The sidecar did not restart with its new image, and the rollout continues without it.',
    TelegrafOk: "The agent's heartbeat status became `Ok` after a reported `Warn`, `Fail` or `NotReporting`.",
    TelegrafWarn: "The agent's heartbeat status became `Warn`.",
    TelegrafFail: "The agent's heartbeat status became `Fail`.",
    TelegrafUndefined:
      'After a reported problem, the agent sends heartbeats and none of its status rules is true.',
    TelegrafNotReporting: "The agent's heartbeats have stopped.",
    TelegrafUnmonitored: 'After a reported problem, the agent turned out to be unable to send heartbeats.',
  },
  'ServiceMonitors, PodMonitors and PrometheusRules': {
    MonitorRejected: 'The monitor is invalid, lacks a Secret, or asks for more than its namespace may.',
    RuleRejected: 'The PrometheusRule is invalid, or asks for more than its namespace may.',
    FieldIgnored: 'The object is used, but some of its fields are not supported or not allowed.',
    NoTargets: 'An endpoint of the monitor has no targets. The message says why.',
    RuleFailing: 'A rule was loaded, and its evaluation fails.',
  },
  'Custom resources': {
    UnwiseSetting: 'The spec is valid but risky. `kubectl apply` prints the same warning.',
    ConfigWarning: 'The Telegraf config of a collector or log pipeline has a likely mistake.',
    CleanupAbandoned: 'The finalizer gave up, and the resource was deleted without cleaning up in Arc.',
    ReceiverEvicted:
      'A heartbeat receiver and its node stopped responding, so its pod is replaced on another node.',
    Flushed: "Arc's buffers were flushed before its pod was stopped.",
    FlushFailed: 'That flush failed, so Arc flushes as it shuts down.',
    VolumeExpanded: "Arc's PersistentVolumeClaim is being expanded towards `storage.maxSize`.",
    BackedUp: 'A backup was taken and verified.',
    Restored: "An Arc's volume was filled from a backup.",
    Rotated: 'A new token was issued. The previous one works until the overlap ends.',
    TokenRevoked: 'A token was revoked in Arc, because its `ArcToken` is gone or no longer allowed.',
    WindowsSkipped: 'Windows that were overdue by more than `maxCatchUp` were not run.',
    WindowLost: "A window's rows were not stored, so it runs again.",
    WindowDamaged:
      'Arc holds a different number of rows for a window than the run produced. It is not run again, which would duplicate rows.',
  },
};
