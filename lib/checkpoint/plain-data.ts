/** Walking plain data: objects, arrays, primitives and typed arrays. */

/**
 * A deep copy in which each object that `replace` answers for is swapped for the answer. Typed arrays are leaves,
 * and are not copied. An object that occurs twice is visited once.
 */
export function mapPlainData(value: unknown, replace: (node: object) => unknown): unknown {
  const done = new Map<object, unknown>();
  const copy = (node: object): unknown => {
    if (Array.isArray(node)) return node.map(visit);
    if (ArrayBuffer.isView(node)) return node;
    const fields: Record<string, unknown> = { ...node };
    for (const key of Object.keys(fields)) fields[key] = visit(fields[key]);
    return fields;
  };
  const visit = (node: unknown): unknown => {
    if (typeof node !== 'object' || node === null) return node;
    let answer = done.get(node);
    if (answer === undefined) done.set(node, (answer = replace(node) ?? copy(node)));
    return answer;
  };
  return visit(value);
}
