// The installation-wide sidecar settings. An invalid flag fails at startup, so it never affects a pod.
import * as z from 'zod';
import { UsageError } from '../base/errors.ts';
import { readFlags } from '../base/flags.ts';
import type { Container } from '../kube/objects.ts';
import { DEFAULT_SECRET_PREFIX } from '../telegraf/names.ts';
import { findResourceProblem, type Amounts } from './annotations/resources.ts';
import { DEFAULT_IMAGE, RESOURCE_KEYS, type ResourceKey } from './flags.ts';
import { isImage, isVariableName } from './syntax.ts';

export { DEFAULT_IMAGE, sidecarFlags } from './flags.ts';

/** What differs between the ordinary sidecar and the one for Istio. */
export interface ContainerDefaults {
  className: string;
  image: string;
  /** Empty for no reload. */
  watchConfig: string;
  resources: Amounts;
}

export interface SidecarSettings extends ContainerDefaults {
  compat: 'jmickey' | 'influxdata';
  hasInternalPlugin: boolean;
  env: readonly { name: string; value: string }[];
  secretPrefix: string;
  nativeSidecars: 'auto' | 'always' | 'never';
  /** Whether the annotation of that name is read. */
  gates: { processors: boolean; aggregators: boolean };
  /** Only what flags have set. */
  security: NonNullable<Container['securityContext']>;
  isOpenShift: boolean;
  /** Absent unless Istio's proxies are scraped. */
  istio?: ContainerDefaults;
}

const RESOURCES: Record<SidecarSettings['compat'], Amounts> = {
  jmickey: { 'requests-cpu': '100m', 'requests-memory': '100Mi', 'limits-cpu': '', 'limits-memory': '300Mi' },
  influxdata: {
    'requests-cpu': '10m',
    'requests-memory': '10Mi',
    'limits-cpu': '200m',
    'limits-memory': '200Mi',
  },
};

const GATES = ['operator.nativesidecars', 'telegraf.aggregators', 'telegraf.processors'];
const ID_PROBLEM = 'must be a number from 0 to 2147483647';

const image = z.string().refine(isImage, 'must be an image such as telegraf:1.39.3');
const className = z.string().trim().min(1, 'must name a class');
const watchMode = z.enum(['', 'poll', 'inotify', 'notify'], 'must be poll, inotify or empty');
const id = z
  .string()
  .regex(/^\d+$/, ID_PROBLEM)
  .transform(Number)
  .refine((value) => value < 2 ** 31, ID_PROBLEM);
const variable = z
  .string()
  .refine((text) => text.includes('=') && isVariableName(text.split('=')[0] ?? ''), 'must read NAME=value')
  .transform((text) => ({
    name: text.slice(0, text.indexOf('=')),
    value: text.slice(text.indexOf('=') + 1),
  }));
const gate = z
  .string()
  .refine((text) => GATES.includes(text.replace(/^[-+]/, '')), `must list only ${GATES.join(', ')}`);
/** Container runtimes add the prefix themselves. */
const capabilities = z.array(z.string().transform((name) => name.replace(/^CAP_/, '')));

const schema = z.object({
  compat: z.enum(['jmickey', 'influxdata']).default('jmickey'),
  telegrafDefaultClass: className.default('default'),
  telegrafImage: image.default(DEFAULT_IMAGE),
  telegrafWatchConfig: watchMode.default('poll'),
  telegrafEnableInternalPlugin: z.boolean().default(false),
  enableDefaultInternalPlugin: z.boolean().optional(),
  telegrafEnv: z.array(variable).default([]),
  telegrafSecretNamePrefix: z
    .string()
    .regex(/^[a-z0-9][-a-z0-9]{0,39}$/, 'must be up to 40 lower-case letters, digits and -')
    .default(DEFAULT_SECRET_PREFIX),
  nativeSidecars: z.enum(['auto', 'always', 'never']).optional(),
  enableNativeSidecars: z.boolean().default(false),
  featureGates: z.array(gate).default([]),
  telegrafSecurityRunAsUser: id.optional(),
  telegrafSecurityRunAsGroup: id.optional(),
  telegrafSecurityRunAsNonRoot: z.boolean().optional(),
  telegrafSecurityReadonlyRootfs: z.boolean().optional(),
  telegrafSecurityAllowPrivilegeEscalation: z.boolean().optional(),
  telegrafSecurityCapabilitiesAdd: capabilities.optional(),
  telegrafSecurityCapabilitiesDrop: capabilities.optional(),
  enableIstioInjection: z.boolean().default(false),
  istioOutputClass: className.default('istio'),
  istioTelegrafImage: z.union([z.literal(''), image]).default(''),
  istioTelegrafWatchConfig: watchMode.optional(),
});

type Flags = z.infer<typeof schema>;
type RawFlags = Readonly<Record<string, unknown>>;

/** Throws a `UsageError` that names the flag. */
export function sidecarSettings(rawFlags: RawFlags, isOpenShift: boolean): SidecarSettings {
  const flags = readFlags(schema, rawFlags);
  const isOpen = (name: string): boolean =>
    flags.featureGates.findLast((each) => each.endsWith(name))?.startsWith('-') === false;
  const isAlwaysNative = flags.enableNativeSidecars || isOpen('operator.nativesidecars');
  const istio = {
    className: flags.istioOutputClass,
    image: flags.istioTelegrafImage || flags.telegrafImage,
    watchConfig: flags.istioTelegrafWatchConfig ?? flags.telegrafWatchConfig,
    resources: readResources(rawFlags, ['istio-telegraf', 'istio-ttelegraf'], RESOURCES.influxdata),
  };
  return {
    compat: flags.compat,
    className: flags.telegrafDefaultClass,
    image: flags.telegrafImage,
    watchConfig: flags.telegrafWatchConfig,
    resources: readResources(rawFlags, ['telegraf'], RESOURCES[flags.compat]),
    hasInternalPlugin: flags.enableDefaultInternalPlugin ?? flags.telegrafEnableInternalPlugin,
    env: flags.telegrafEnv,
    secretPrefix: flags.telegrafSecretNamePrefix,
    nativeSidecars: flags.nativeSidecars ?? (isAlwaysNative ? 'always' : 'auto'),
    gates: { processors: isOpen('telegraf.processors'), aggregators: isOpen('telegraf.aggregators') },
    security: readSecurity(flags),
    isOpenShift,
    istio: flags.enableIstioInjection ? istio : undefined,
  };
}

function readResources(flags: RawFlags, prefixes: string[], defaults: Amounts): Amounts {
  const given = (key: ResourceKey): string | undefined =>
    prefixes
      .map((prefix) => flags[`${prefix}-${key}`.replace(/-(.)/g, (_, first: string) => first.toUpperCase())])
      .find((value) => typeof value === 'string');
  const amounts = { ...defaults };
  for (const key of RESOURCE_KEYS) amounts[key] = given(key)?.trim() ?? defaults[key];
  const problem = findResourceProblem(amounts);
  if (problem) throw new UsageError(`--${prefixes[0] ?? ''}-${problem}`);
  return amounts;
}

function readSecurity(flags: Flags): SidecarSettings['security'] {
  const { telegrafSecurityCapabilitiesAdd: add, telegrafSecurityCapabilitiesDrop: drop } = flags;
  if (flags.telegrafSecurityRunAsUser === 0 && flags.telegrafSecurityRunAsNonRoot) {
    throw new UsageError(
      '--telegraf-security-run-as-user 0 is root, so --telegraf-security-run-as-non-root must be false',
    );
  }
  const security = {
    runAsUser: flags.telegrafSecurityRunAsUser,
    runAsGroup: flags.telegrafSecurityRunAsGroup,
    runAsNonRoot: flags.telegrafSecurityRunAsNonRoot,
    readOnlyRootFilesystem: flags.telegrafSecurityReadonlyRootfs,
    allowPrivilegeEscalation: flags.telegrafSecurityAllowPrivilegeEscalation,
    capabilities: (add ?? drop) && { ...(add?.length ? { add } : {}), drop: drop ?? ['ALL'] },
  };
  return Object.fromEntries(Object.entries(security).filter(([, value]) => value !== undefined));
}
