/** Walking plain data: objects, arrays, primitives and typed arrays. */
import { isRecord } from '../checks';

/**
 * A deep copy in which each node that `replace` answers for is swapped for the answer. Typed arrays are leaves,
 * and are not copied. An object that occurs twice is visited once.
 */
export function rebuild(value: unknown, replace: (node: unknown) => unknown): unknown {
  const done = new Map<unknown, unknown>();
  const copy = (node: unknown): unknown => {
    if (Array.isArray(node)) return node.map(visit);
    if (!isRecord(node)) return node;
    return Object.fromEntries(Object.entries(node).map(([key, child]) => [key, visit(child)]));
  };
  const visit = (node: unknown): unknown => {
    if (typeof node !== 'object') return replace(node) ?? node;
    if (!done.has(node)) done.set(node, replace(node) ?? copy(node));
    return done.get(node);
  };
  return visit(value);
}
