/** Conditions that report a problem and leave the resource ready, with their reasons. Each is present only while true. */
export const WARNING_CONDITIONS = {
  VolumeFilling: {
    VolumeFilling: "An Arc's volume is 80 % full, or will be full within a week.",
  },
  TooManyFiles: {
    TooManyFiles:
      'An Arc creates files faster than compaction can merge them. Set `arc.layout: Samples` in the classes.',
  },
  CompactionFailing: {
    ConnectionStringUnusable:
      "Arc's compaction cannot use an Azure connection string with a SAS token or another endpoint.",
  },
  StorageUnmonitored: {
    CountersUnavailable: "Arc's flush counters cannot be read, so failed flushes would go unnoticed.",
    VolumeUnreported: "Arc's pod does not report the usage of its volume.",
  },
  VolumeMismatch: {
    CannotShrink: 'The spec asks for a smaller PersistentVolumeClaim than the existing one.',
    CannotGrow:
      'The PersistentVolumeClaim cannot be expanded. It must be bound, within quota, and of a StorageClass with `allowVolumeExpansion`.',
    ResizeStalled:
      'The volume is still smaller than its PersistentVolumeClaim requests, after five minutes or an error.',
    CannotChangeClass: 'The spec names another StorageClass than the PersistentVolumeClaim has.',
  },
  NodesWithoutAgent: {
    NodeNotReady:
      'The agents of a `TelegrafCollector` or `LogPipeline` do not run on the nodes that the message names, because those are not ready. Changes still reach the other nodes.',
    PodUnschedulable:
      "The agent's pod does not fit on the nodes that the message names. Lower its requests, or give it a PriorityClass that may preempt.",
  },
  DeliveryFailing: {
    DestinationFailed: 'The heartbeat receiver cannot deliver history to Arc, or a notification to its URL.',
    AlertmanagerFailed: "An ArcPrometheus's server could not send alerts in the last five minutes.",
  },
  ConfigRejected: {
    ConfigRejected: "An ArcPrometheus's server leaves out some monitors or rules. Their events say why.",
  },
};
