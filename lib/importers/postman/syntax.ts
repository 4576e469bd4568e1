import { type AnyNode, type Options, parse, type Program } from 'acorn';

/** The sandbox runs a script as the body of an async function. */
export const SYNTAX: Options = {
  ecmaVersion: 'latest',
  allowReturnOutsideFunction: true,
  allowAwaitOutsideFunction: true,
};

export function parseScript(source: string): Program | undefined {
  try {
    return parse(source, SYNTAX);
  } catch {
    return undefined;
  }
}

export function* nodesIn(value: unknown): Generator<AnyNode> {
  if (typeof value !== 'object' || value === null) return;
  if ('type' in value) yield value as AnyNode;
  for (const inner of Object.values(value)) yield* nodesIn(inner);
}

/** A chain of plain names, such as `pm.response.code`. */
export function dotted(node: AnyNode): string | undefined {
  if (node.type === 'Identifier') return node.name;
  if (node.type !== 'MemberExpression' || node.computed) return undefined;
  const [object, property] = [dotted(node.object), dotted(node.property)];
  return object && property && `${object}.${property}`;
}

export function stringOf(node: AnyNode | null | undefined): string | undefined {
  if (node?.type === 'TemplateLiteral' && node.expressions.length === 0)
    return node.quasis[0]?.value.cooked ?? undefined;
  return node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;
}
