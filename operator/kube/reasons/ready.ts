/** The reasons of the `Ready` condition, by the kinds that can have them. */
export const READY_REASONS = {
  'Every kind': {
    Ready: 'The resource is reconciled and working.',
    InvalidSpec:
      'The spec was applied while the validating webhook was down. Fix it. A class keeps its last valid version meanwhile, but its pods get no rotated token.',
    Refused: 'The API server rejected an object that was built from the spec. The message has its error.',
    NameTaken:
      'An object that this resource needs exists and belongs to something else. It is left alone. Delete it, or rename the resource.',
    Failed: 'An unexpected error, such as an unreachable API server. It is retried with backoff.',
    RollingOut:
      'The pods are not ready yet, or a class change is still reaching them. If it lasts, look at the pods: one may be unable to pull its image or bind its volume.',
    SecretNotFound:
      'A Secret that the spec names is missing or lacks its key. The message says what to create. Running pods are left as they are.',
    SecretNotAllowed:
      'A namespaced resource refers to a Secret in another namespace. The schemas have no such field, so this is only a safeguard.',
    NamespaceNotFound: 'The `spec.namespace` of a cluster-scoped resource does not exist yet.',
    NamespaceEnding: 'The namespace is terminating.',
    VolumeDeleting:
      'The PersistentVolumeClaim of an `Arc` or `ArcGrafana` was deleted. It is removed with its data when its pod stops, and an empty one replaces it.',
    Deleting:
      'The finalizer of a token, retention policy or continuous query is still cleaning up in Arc. It gives up after two minutes.',
  },
  'Every kind that uses an Arc': {
    ArcNotFound: 'The `Arc` does not exist yet. An existing token Secret is kept.',
    ArcInvalid: 'The `Arc` has an invalid spec.',
    ArcNotReady:
      'The `Arc` is not ready, or has not issued the token yet. Look at the `Arc`. Pods can use a class meanwhile.',
    AccessDenied:
      'The `Arc` is in another namespace, and its `spec.access` does not grant this one the permissions. An existing token is revoked.',
    ArcUnreachable: 'The connection to Arc failed. It is retried every ten seconds or sooner.',
    ArcUnavailable: 'Arc, or a proxy in front of it, answers that it is unavailable.',
    ArcFailed: 'Arc answered with a server error.',
    ArcSlow: 'Arc did not answer in time. Calls to it pause for up to a minute.',
    ArcRateLimited: 'Arc answered 429. Calls to it pause as `Retry-After` asks, for up to ten minutes.',
    ArcRefused: 'Arc rejected a call, for example because retention is disabled in it.',
    ArcUnauthorized:
      'Arc does not accept the admin token, or the token lacks the `admin` permission. Replace the token of an external Arc.',
    ArcUntrusted: "Arc's certificate is not trusted. Check its names, its dates and the CA.",
    ArcReplyTooLarge: "Arc's response exceeds the size limit.",
    NotArc: 'The server at that URL does not answer as Arc does. Check the URL.',
    InvalidUrl: 'The URL of an external Arc or of a notification is not a usable `http` or `https` URL.',
    InvalidToken: 'The token is not one line of printable ASCII.',
  },
  Arc: {
    Starting: 'A pod is starting. The message names it.',
    Unschedulable:
      'A pod has no node. Its PersistentVolumeClaim may need a default StorageClass, or `storage.storageClassName`.',
    Restarting: 'A pod exited. See its log.',
    OutOfMemory: 'A pod was OOM-killed. Raise `resources.limits.memory`.',
    ImageUnavailable: 'The image cannot be pulled. Check `image` and `pod.imagePullSecrets`.',
    CannotStart: 'Arc exits at start. The message quotes its error.',
    LicenseInvalid: 'A cluster needs a valid Arc licence.',
    CertificateInvalid: 'The certificate in the TLS Secret is unusable. Replace it.',
    NodesJoining: 'Not every node has joined the cluster yet.',
    Stopping: '`spec.stopped` is set, and a pod is still terminating.',
    Stopped: '`spec.stopped` is set.',
    NoAdminToken:
      'The admin Secret holds no token yet, so Arc cannot be flushed before a restart. It shows only as a `FlushFailed` event, and the restart continues.',
    RecoveringAdminToken: 'The admin token was lost, and Arc restarts to get a new one.',
    Reissuing:
      "A token's Secret was deleted, so the token is being replaced. An `ArcToken` can have this reason too.",
    AdminTokenLost: 'The admin token could not be recovered. The message has the steps.',
    StorageFailing:
      'Flushes fail, or the volume is almost full. A managed Arc refuses writes meanwhile, and recovers automatically.',
  },
  'ArcBackup, and an Arc with restore': {
    BackupRunning: 'The first backup is running.',
    BackupFailed:
      'The latest backup failed, and the message says why. It is retried after a minute, and then less often, down to hourly.',
    BackupOverdue: 'A backup has not finished within `overdueAfter` of being due.',
    BackupUnsupported:
      "A copy of this Arc's volume cannot be made, or would not protect its rows. The message says what to do instead.",
    Restoring: 'A Job is filling the volume. Arc starts afterwards.',
    RestoreFailed:
      'The restore failed, and the message says why. It is retried as a backup is, and Arc does not start meanwhile.',
    ClaimNotFound: 'The PersistentVolumeClaim of the repository does not exist yet.',
    JobNotStarting: "The Job's pod cannot be created, scheduled or started. The message says why.",
  },
  ArcToken: {
    Expired: 'The token has expired. Set `rotateEvery`, or rotate it by hand.',
  },
  'ArcRetentionPolicy and ArcContinuousQuery': {
    NotPrimaryWriter:
      'The first writer of an Arc cluster stores the definition, and runs it only while it is the Raft leader.',
  },
  ArcRetentionPolicy: {
    Running: 'A long run is in progress.',
    RunFailed:
      "The latest run failed, and the message has Arc's error. A scheduled run is retried every five minutes, or every ten seconds with `excludeMeasurements`.",
    DryRunTooSlow: 'The dry run took more than three minutes. Try one measurement at a time.',
    DryRunUnavailable:
      'A licensed Arc cannot dry-run a policy without also enforcing it, so the policy is kept inactive.',
  },
  ArcContinuousQuery: {
    SourceEmpty:
      "The source table has no rows yet. The query starts with the first row. If it lasts, check the table's name.",
    CatchingUp: 'A backfill, or the windows missed in an outage, are being run.',
    WindowPending: 'A window was sent to Arc, and its rows are not stored yet.',
    ArcJustStarted:
      'Arc has just started or recovered from a storage failure, so the query waits for the rows that agents buffered.',
    QueryFailed: 'The run failed for a cause that may be temporary, such as memory. It is retried.',
    QueryInvalid:
      'The SQL is wrong, and the message says what to change. No window is lost within `maxCatchUp`.',
    DestinationTaken: 'An older continuous query in Arc writes to the same destination.',
  },
  ArcGrafana: {
    RouteNotServed: '`route` is set, and the cluster is not OpenShift. Use `ingress`.',
  },
  ArcPrometheus: {
    ConfigLoading: 'Prometheus has not loaded the latest config yet. That takes a few seconds.',
    ReloadFailed: 'Prometheus refuses its config, and keeps the previous one. The message has its error.',
    ServerUnreachable:
      "The operator cannot reach the server's Service. If the operator is on the host network, add the nodes to `server.allowFrom`.",
    RemoteWriteBehind:
      'The server has only just started, or its samples of the last minute have not reached Arc. It retries for about two hours.',
  },
  'TelegrafClass and ClusterTelegrafClass': {
    RolloutPaused: 'A change waits until `rollout.strategy` is no longer `Paused`.',
    RolledBack:
      'The change broke the canary pods and was rolled back. The message names the pod and quotes Telegraf.',
    NamespaceClassesDisabled: 'The operator runs with `--disable-namespace-classes`.',
  },
  TelegrafCollector: {
    ClassNotFound: 'The class does not exist yet.',
    ClassUnusable: 'The class is invalid. The message says why.',
    ClassChanging: 'A change to the class is about to take effect, so the first pods wait for it.',
  },
  'TelegrafCollector and LogPipeline': {
    ArcTokenPending: 'Arc has not issued a token for the pods yet. Look at the `Arc`.',
    InvalidConfig: 'The parts of the Telegraf config conflict, or it has no output.',
    PodsFailing: "A pod exits or cannot start. The message has its own error or the kubelet's.",
    PodsRefused: 'A quota or an admission policy rejects the pods.',
    HostAccessDenied:
      'Pod Security or another admission policy forbids host mounts or the host network. The message has the fix.',
    LoadBalancerPending:
      "A Service of type `LoadBalancer` has no address yet. The message has the cloud's error, if there is one.",
    NamespaceNotWatched: '`spec.namespace` is outside `--watch-namespaces`.',
  },
  LogPipeline: {
    EventWatcherNotReady:
      "The event watcher is starting, or cannot watch the cluster or write to Arc. See its pod's log.",
    ForwarderApiMissing: 'OpenShift Logging is not installed. Install it, or set `source: NodeFiles`.',
    ForwarderPending: 'OpenShift Logging has not accepted the ClusterLogForwarder yet.',
    ForwarderRefused: 'OpenShift Logging reports an error, which the message repeats.',
    InvalidCertificate: 'The TLS Secret is unusable. Running pods are left as they are.',
    ImageTooOld: 'The image tag does not show Telegraf 1.37 or later.',
  },
  HeartbeatCollector: {
    ReceiverUnreachable:
      'The operator cannot reach the receiver. The counts are absent, and rollouts check only restarts.',
    WaitingForArc: 'Heartbeats are received. Their history waits for the `Arc`.',
    EmptySecret: 'The signing secret of a notification is empty.',
    NamespaceNotServed: '`spec.namespace` is outside `--watch-namespaces`.',
  },
};
