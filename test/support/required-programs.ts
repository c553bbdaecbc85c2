import { arcProgram } from '../../hack/arc/program.ts';
import { findProgram } from '../../hack/tools/index.ts';

/** REQUIRED_PROGRAMS names optional programs, separated by commas, whose tests must not be skipped. */
export function requiredPrograms(env = process.env): string[] {
  return env.REQUIRED_PROGRAMS?.split(/[\s,]+/).filter(Boolean) ?? [];
}

function isPresent(name: string): boolean {
  if (name === 'arc') return arcProgram !== undefined;
  return (name === 'chromium' ? chromiumProgram() : findProgram(name)) !== undefined;
}

export function chromiumProgram(): string | undefined {
  return ['chromium', 'chromium-browser', 'google-chrome'].map((name) => findProgram(name)).find(Boolean);
}

export function checkRequiredPrograms(env = process.env): void {
  const missing = requiredPrograms(env).filter((name) => !isPresent(name));
  if (missing.length === 0) return;
  throw new Error(
    `REQUIRED_PROGRAMS names ${missing.join(', ')}, which cannot be found. Put each on PATH, or its tests would be skipped.`,
  );
}
