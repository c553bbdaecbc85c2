// Finds expressions that compile, but fail or give wrong results at run time. An evaluation error suppresses
// the whole heartbeat.
import type { ASTNode } from '@marcbachmann/cel-js';
import { callOf, operandsOf } from './checker.ts';
import type { Collection, Type } from './types.ts';

/**
 * Telegraf declares these as signed but supplies unsigned values, so only comparisons work without a
 * conversion.
 */
const UNSIGNED = ['metrics', 'log_errors', 'log_warnings'];
const COMPARISONS = ['==', '!=', '<', '<=', '>', '>='];

/** The fields that every Telegraf with status rules supplies, and supplies correctly. */
const RELIABLE_FIELDS = {
  agent: [
    ...['metrics_gathered', 'metrics_written', 'metrics_rejected', 'metrics_dropped'],
    ...['gather_errors', 'gather_timeouts'],
  ],
  plugins: ['heartbeat'],
  input: ['id', 'gather_time_ns'],
  output: ['id', 'write_time_ns', 'buffer_size', 'buffer_limit', 'buffer_fullness'],
};
/**
 * For these counters Telegraf stores each delta as the next baseline, so old errors are counted again
 * indefinitely.
 */
const MISCOUNTED_FIELD = /^(errors|metrics_\w+|\w+_errors|gather_timeouts)$/;

interface Place {
  types: ReadonlyMap<ASTNode, Type>;
  /** The enclosing nodes, nearest first. */
  ancestors: ASTNode[];
  /** What has been tested on the way here: `has PATH` and `nonzero PATH`. */
  guards: string[];
}

/** The first hazard, as the end of a sentence that starts with the expression. */
export function findHazard(root: ASTNode, types: ReadonlyMap<ASTNode, Type>): string | undefined {
  function visit(node: ASTNode, place: Place): string | undefined {
    const own =
      unsignedUse(node, place) ?? lookup(node, place) ?? position(node, place) ?? division(node, place);
    return operandsOf(node).reduce((found, operand, index) => {
      const guards = [...place.guards, ...guardsFor(node, index)];
      return found ?? visit(operand, { types, guards, ancestors: [node, ...place.ancestors] });
    }, own);
  }
  return visit(root, { types, ancestors: [], guards: [] });
}

function suppresses(reason: string): string {
  return `would suppress the heartbeat: ${reason}`;
}

function unsignedUse(node: ASTNode, { ancestors }: Place): string | undefined {
  if (node.op !== 'id' || !UNSIGNED.includes(node.args)) return undefined;
  const [parent = '', grandparent = ''] = ancestors.map((ancestor) => callOf(ancestor).name);
  if (COMPARISONS.includes(parent)) return undefined;
  if (parent === 'dyn' && [...COMPARISONS, 'int', 'uint', 'double'].includes(grandparent)) return undefined;
  return suppresses(`${node.args} can only be compared; to calculate, write int(dyn(${node.args}))`);
}

function lookup(node: ASTNode, { types, ancestors: [parent], guards }: Place): string | undefined {
  if (node.op !== '.' && node.op !== '[]') return undefined;
  const [from, key] = node.args;
  const field = typeof key === 'string' ? key : literalOf(key);
  const holds = contentOf(types.get(from));
  if (!holds || typeof field !== 'string' || RELIABLE_FIELDS[holds].includes(field)) return undefined;
  if (parent && callOf(parent).name === 'has') return undefined;
  if (['input', 'output'].includes(holds) && MISCOUNTED_FIELD.test(field)) {
    return `reads ${field} of a plugin, which Telegraf miscounts from its third heartbeat; use log_errors, agent or buffer_fullness`;
  }
  const path = pathOf(node);
  if (guards.includes(`has ${path}`)) return undefined;
  return suppresses(`${path} may be absent; write has(${path}) && … before it`);
}

function position(node: ASTNode, { types }: Place): string | undefined {
  if (node.op !== '[]') return undefined;
  // A plugin that is present has a first instance, but a filter may leave none.
  if (literalOf(node.args[1]) === 0n && callOf(node.args[0]).name !== '.filter') return undefined;
  const item = contentOf(types.get(node));
  const isPlugin = item === 'input' || item === 'output';
  return isPlugin ? suppresses(`${pathOf(node)} may be absent; use exists() in its place`) : undefined;
}

function division(node: ASTNode, { types, guards }: Place): string | undefined {
  if ((node.op !== '/' && node.op !== '%') || types.get(node) === 'double') return undefined;
  const divisor = pathOf(node.args[1]);
  if (Number(literalOf(node.args[1])) || guards.includes(`nonzero ${divisor}`)) return undefined;
  return suppresses(`${divisor} may be 0; write ${divisor} > 0 && … before dividing`);
}

/** What holds wherever this operand's error would matter. `&&` and `||` absorb errors from either side. */
function guardsFor(node: ASTNode, index: number): string[] {
  if (node.op === '?:') return index === 0 ? [] : factsOf(node.args[0], index === 1);
  if (node.op !== '&&' && node.op !== '||') return [];
  return factsOf(node.args[index === 0 ? 1 : 0], node.op === '&&');
}

/** What is known once a condition has turned out true, or false. */
function factsOf(node: ASTNode, isTrue: boolean): string[] {
  const { name, operands } = callOf(node);
  const [left, right] = operands;
  if (!left) return [];
  if (name === '!_') return factsOf(left, !isTrue);
  if (name === (isTrue ? '&&' : '||')) return operands.flatMap((operand) => factsOf(operand, isTrue));
  if (right && excludesZero(name, Number(literalOf(right)), isTrue)) return [`nonzero ${pathOf(left)}`];
  if (!isTrue) return [];
  if (name === 'in' && right) return [`has ${pathOf(right)}.${String(literalOf(left))}`];
  return name === 'has' ? [`has ${pathOf(left)}`] : [];
}

function excludesZero(comparison: string, bound: number, isTrue: boolean): boolean {
  if (comparison === (isTrue ? '!=' : '==')) return bound === 0;
  if (comparison === (isTrue ? '>' : '<=')) return bound >= 0;
  return comparison === (isTrue ? '>=' : '<') && bound > 0;
}

/** One spelling for one value, whichever way it is looked up or converted. */
function pathOf(node: ASTNode): string {
  const { name, operands } = callOf(node);
  if (operands[0] && ['int', 'dyn'].includes(name)) return pathOf(operands[0]);
  if (node.op === '.') return `${pathOf(node.args[0])}.${node.args[1]}`;
  const key = node.op === '[]' && literalOf(node.args[1]);
  if (operands[0] && typeof key === 'string') return `${pathOf(operands[0])}.${key}`;
  return node.input.slice(node.start, node.end);
}

function contentOf(type: Type | undefined): Collection['holds'] {
  return typeof type === 'object' ? type.holds : undefined;
}

function literalOf(node: ASTNode): unknown {
  return node.op === 'value' ? node.args : undefined;
}
