/** Checks of arguments. Each returns the value with its type, or throws an error that names it. */
import { invalid, RekrylovError } from './errors';

export function expectInteger(
  name: string,
  value: unknown,
  min: number,
  max = Number.MAX_SAFE_INTEGER,
): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  throw invalid(name, `a whole number ${range}`, value);
}

export function expectNumber(name: string, value: unknown, min = -Infinity, max = Infinity): number {
  if (typeof value === 'number' && Number.isFinite(value) && value >= min && value <= max) return value;
  const range = max < Infinity ? ` from ${min} to ${max}` : min > -Infinity ? ` of at least ${min}` : '';
  throw invalid(name, `a finite number${range}`, value);
}

export function expectBoolean(name: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw invalid(name, 'true or false', value);
}

export function expectOneOf<T extends string>(name: string, value: unknown, choices: readonly T[]): T {
  const found = choices.find((choice) => choice === value);
  if (found !== undefined) return found;
  throw invalid(name, `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`, value);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/** An object; if `known` is given, one with no other keys. */
export function expectRecord(
  name: string,
  value: unknown,
  known?: readonly string[],
): Record<string, unknown> {
  if (!isRecord(value)) throw invalid(name, 'an object', value);
  const unknown = known && Object.keys(value).find((key) => !known.includes(key));
  if (known && unknown !== undefined) {
    throw new RekrylovError(
      'ERR_UNKNOWN_OPTION',
      `${name}: unknown option '${unknown}'; expected any of ${known.join(', ')}`,
    );
  }
  return value;
}

type OptionalField = <T, Limits extends unknown[]>(
  key: string,
  check: (name: string, value: unknown, ...limits: Limits) => T,
  ...limits: Limits
) => T | undefined;

/** Checks the fields of an object one at a time. One that was left out gives undefined. */
export function optionalFields(fields: Record<string, unknown>, prefix = ''): OptionalField {
  return (key, check, ...limits) => {
    const value = fields[key];
    return value === undefined ? undefined : check(prefix + key, value, ...limits);
  };
}
