// Type-checks an expression as cel-go does. The parser's own checker is more lenient (for example, it
// compares an int with a double), and Telegraf exits on an expression that it cannot compile. When in doubt,
// this checker rejects the expression.
import type { ASTNode } from '@marcbachmann/cel-js';
import { FUNCTIONS, nameOfType, unify, VARIABLES, type Type } from './types.ts';

export type Node<Operator extends ASTNode['op']> = Extract<ASTNode, { op: Operator }>;
type Scope = ReadonlyMap<string, Type>;

export class ExpressionError extends Error {}

const NAMESPACES = ['math', 'base64'];
const QUANTIFIERS = ['all', 'exists', 'exists_one'];
/** Telegraf refuses other keys only when it builds the program, and for some of them it panics. */
const KEYS: Type[] = ['string', 'int', 'dyn'];
const MAX_INT = 2n ** 63n - 1n;

/** The operands of a node, in the order in which they are written. */
export function operandsOf(node: ASTNode): ASTNode[] {
  if (node.op === 'value' || node.op === 'id') return [];
  const parts: unknown[] = [node.args].flat(2);
  return parts.filter((part): part is ASTNode => typeof part === 'object');
}

/** A call as `FUNCTIONS` names it, with the receiver of a method as its first operand. */
export function callOf(node: ASTNode): { name: string; operands: ASTNode[] } {
  if (node.op === 'call') return { name: node.args[0], operands: node.args[1] };
  if (node.op !== 'rcall') return { name: node.op, operands: operandsOf(node) };
  const [method, receiver, operands] = node.args;
  return receiver.op === 'id' && NAMESPACES.includes(receiver.args)
    ? { name: `${receiver.args}.${method}`, operands }
    : { name: `.${method}`, operands: [receiver, ...operands] };
}

export class Checker {
  /** The type of each node that has been checked. */
  readonly types = new Map<ASTNode, Type>();

  /** Throws an `ExpressionError` where Telegraf would not compile. */
  check(node: ASTNode, scope: Scope = VARIABLES): Type {
    checkSyntax(node);
    const type = this.#infer(node, scope);
    this.types.set(node, type);
    return type;
  }

  #infer(node: ASTNode, scope: Scope): Type {
    if (node.op === 'value') return typeOfLiteral(node.args);
    if (node.op === 'id') return scope.get(node.args) ?? unknownVariable(node.args);
    if (node.op === 'rcall' && [...QUANTIFIERS, 'filter', 'map'].includes(node.args[0])) {
      return this.#comprehension(node, scope);
    }
    const { name, operands } = callOf(node);
    const types = operands.map((operand) => this.check(operand, scope));
    if (name === 'has') {
      return operands.length === 1 && operands[0]?.op === '.'
        ? 'bool'
        : refuse('has() takes one field, as in has(outputs.arc)');
    }
    return (
      (GENERIC[node.op] ?? overloadOf(name))(types) ??
      refuse(`${name.replace(/^\.(?=.)|_$/, '')} cannot be applied to (${types.map(nameOfType).join(', ')})`)
    );
  }

  #comprehension({ args: [macro, receiver, operands] }: Node<'rcall'>, scope: Scope): Type {
    const [variable, body] = operands;
    if (variable?.op !== 'id' || !body || operands.length > 2 || NAMESPACES.includes(variable.args)) {
      return refuse(`${macro}() takes a name and an expression, as in ${macro}(o, o.buffer_size > 0)`);
    }
    const item = itemOf(this.check(receiver, scope)) ?? refuse(`${macro}() needs a list or a map`);
    const result = this.check(body, new Map(scope).set(variable.args, item));
    if (macro === 'map') return { item: result };
    if (!unify(result, 'bool')) refuse(`the condition of ${macro}() must be true or false`);
    return macro === 'filter' ? { item } : 'bool';
  }
}

/** Rejects syntax that the parser accepts and cel-go does not. */
function checkSyntax(node: ASTNode): void {
  const last = operandsOf(node).at(-1);
  if (!last) return;
  const isCall = node.op === 'call' || node.op === 'rcall';
  if (isCall && node.input.slice(last.end, node.end).includes(',')) refuse('a call cannot end in a comma');
  if (node.op === '!_' && last.op === '-_') refuse('! cannot be applied to a number');
}

/** The result for these operands. Undefined if they do not fit. */
type Rule = (types: Type[]) => Type | undefined;

const equality: Rule = ([left = 'dyn', right = 'dyn']) => unify(left, right) && 'bool';

/** Operators whose result depends on the types inside their operands. */
const GENERIC: Partial<Record<ASTNode['op'], Rule>> = {
  '==': equality,
  '!=': equality,
  in([left = 'dyn', right = 'dyn']) {
    const item = itemOf(right);
    return item && equality([left, item]);
  },
  '?:': ([condition = 'dyn', left = 'dyn', right = 'dyn']) => unify(condition, 'bool') && unify(left, right),
  '.'([from = 'dyn']) {
    if (typeof from === 'string') return from === 'dyn' ? from : undefined;
    return from.key && from.item;
  },
  '[]'([from = 'dyn', index = 'dyn']) {
    if (!KEYS.includes(index)) return undefined;
    if (typeof from === 'string') return from === 'dyn' ? from : undefined;
    return unify(from.key ?? 'int', index) && from.item;
  },
  list: (types) => ({ item: commonType(types) }),
  map(types) {
    const keys = types.filter((_type, index) => index % 2 === 0);
    const item = commonType(types.filter((_type, index) => index % 2 === 1));
    return keys.every((key) => KEYS.includes(key)) ? { key: commonType(keys), item } : undefined;
  },
};

function overloadOf(name: string): Rule {
  const overloads = FUNCTIONS.get(name) ?? refuse(`there is no function ${name.replace(/^\./, '')}()`);
  return (types) => {
    const results = overloads
      .filter((overload) => overload.length === types.length + 1)
      .filter((overload) => types.every((type, index) => fits(type, overload[index])))
      .map((overload) => overload.at(-1));
    const [result] = results;
    if (new Set(results).size > 1) return 'dyn';
    return result === 'strings' ? { item: 'string' } : (result as Type | undefined);
  };
}

function fits(type: Type, parameter: string | undefined): boolean {
  if (type === 'dyn' || parameter === 'dyn') return true;
  return parameter === (typeof type === 'string' ? type : 'collection');
}

/** What a loop or `in` sees: the items of a list, and the keys of a map. */
function itemOf(type: Type): Type | undefined {
  if (typeof type === 'string') return type === 'dyn' ? type : undefined;
  return type.key ?? type.item;
}

function commonType([first, ...rest]: Type[]): Type {
  if (!first) return refuse('an empty list or map has no use here');
  return rest.reduce<Type>((common, type) => unify(common, type) ?? 'dyn', first);
}

function typeOfLiteral(value: Node<'value'>['args']): Type {
  if (value === null) return 'null';
  if (value instanceof Uint8Array) return 'bytes';
  if (typeof value === 'bigint') return value <= MAX_INT ? 'int' : refuse(`${value} is too large`);
  if (typeof value === 'number') return Number.isFinite(value) ? 'double' : refuse('a number is too large');
  if (typeof value === 'object') return 'uint';
  return typeof value === 'string' ? 'string' : 'bool';
}

function unknownVariable(name: string): never {
  return refuse(`there is no variable "${name}"; use ${[...VARIABLES.keys()].join(', ')}`);
}

export function refuse(reason: string): never {
  throw new ExpressionError(reason);
}
