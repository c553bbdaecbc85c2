import type { ClassProblem } from '../telegraf/class.ts';
import type { Source } from '../telegraf/source.ts';

/** What the kubelet and the image give every container. */
const AMBIENT = /^(?:HOSTNAME|HOME|PATH|TELEGRAF_VERSION)$|_SERVICE_(?:HOST|PORT)|_PORT(?:_\d+_[A-Z_]+)?$/;

interface ContainerEnvironment {
  variables: readonly string[];
  hasEnvFrom: boolean;
  isNonStrict: boolean;
}

/** Why this container's Telegraf would exit on the variables in its config, given the flags that it needs. */
export function findVariableProblem(
  sources: readonly Source[],
  { hasEnvFrom, variables, isNonStrict }: ContainerEnvironment,
  flags: readonly string[],
): ClassProblem | undefined {
  const mayBeSet = (name: string): boolean => hasEnvFrom || variables.includes(name) || AMBIENT.test(name);
  for (const { origin, unquotedVariables, neededVariables } of sources) {
    if (unquotedVariables.length > 0 && flags.length > 0 && !isNonStrict) {
      return { problem: `${origin} now has a variable outside quotes; re-create the pod to read it` };
    }
    const unset = neededVariables.find((name) => !mayBeSet(name))?.slice(0, 100);
    if (unset)
      return {
        problem: `${origin} needs the variable ${unset}, which nothing sets; add \`env-literal-${unset}\``,
      };
  }
  return undefined;
}
