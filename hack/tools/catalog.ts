// The programs that tests and local clusters need. The go.mod beside this file pins each version.

export interface Tool {
  /** The directory of its Go module, and the requirement there that gives the version. */
  module: string;
  requirement: string;
  package: string;
  /** Go variables to set, because a build from a module knows nothing of its own version. */
  stamps?: (version: string) => Record<string, string>;
  /** For a first build on two cores. */
  minutes: number;
  home: string;
}

function kubernetesStamps(version: string): Record<string, string> {
  const [gitMajor = '', gitMinor = ''] = version.slice(1).split('.');
  const values = { gitVersion: version, gitMajor, gitMinor, gitTreeState: 'clean', gitCommit: '0000000' };
  return Object.fromEntries(
    ['k8s.io/component-base/version', 'k8s.io/client-go/pkg/version'].flatMap((target) =>
      Object.entries(values).map(([name, value]) => [`${target}.${name}`, value]),
    ),
  );
}

function kubernetesTool(name: string, minutes: number): Tool {
  return {
    module: 'kubernetes',
    requirement: 'k8s.io/kubernetes',
    package: `k8s.io/kubernetes/cmd/${name}`,
    stamps: kubernetesStamps,
    minutes,
    home: 'https://kubernetes.io/releases/download/',
  };
}

export const TOOLS = {
  etcd: {
    module: 'kubernetes',
    requirement: 'k8s.io/kubernetes',
    package: 'go.etcd.io/etcd/server/v3',
    minutes: 2,
    home: 'https://etcd.io',
  },
  'kube-apiserver': kubernetesTool('kube-apiserver', 6),
  'kube-controller-manager': kubernetesTool('kube-controller-manager', 4),
  kubectl: kubernetesTool('kubectl', 3),
  helm: {
    module: 'helm',
    requirement: 'helm.sh/helm/v4',
    package: 'helm.sh/helm/v4/cmd/helm',
    minutes: 5,
    home: 'https://helm.sh',
  },
  kind: {
    module: 'kind',
    requirement: 'sigs.k8s.io/kind',
    package: 'sigs.k8s.io/kind',
    minutes: 1,
    home: 'https://kind.sigs.k8s.io',
  },
  telegraf: {
    module: 'telegraf',
    requirement: 'github.com/influxdata/telegraf',
    package: 'github.com/influxdata/telegraf/cmd/telegraf',
    stamps: (version) => ({ 'github.com/influxdata/telegraf/internal.Version': version.slice(1) }),
    minutes: 6,
    home: 'https://github.com/influxdata/telegraf/releases',
  },
} satisfies Record<string, Tool>;

export type ToolName = keyof typeof TOOLS;
