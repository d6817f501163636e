/**
 * Schemas for what a saved file holds. A stored value is JSON with typed arrays among its leaves. A record spells
 * out the name that each field has in the file, so renaming a field in the code changes no file.
 */
import { types } from 'node:util';
import { expectBoolean, expectInteger, expectNumber, expectRecord } from './checks';
import { invalid } from './errors';

export interface Schema<T> {
  write(value: T): unknown;
  /** Throws an error that names `path` and what was expected there. */
  read(path: string, stored: unknown): T;
}

const leaf = <T>(read: Schema<T>['read']): Schema<T> => ({ write: (value) => value, read });

const guarded = <T>(expected: string, holds: (stored: unknown) => stored is T): Schema<T> =>
  leaf((path, stored) => {
    if (holds(stored)) return stored;
    throw invalid(path, expected, stored);
  });

export const flag = leaf(expectBoolean);
export const count = leaf((path, stored) => expectInteger(path, stored, 0, 2 ** 31 - 2));
export const finite = leaf(expectNumber);
/** NaN and the infinities included. */
export const real = guarded('a number', (stored) => typeof stored === 'number');
export const text = guarded('a string', (stored) => typeof stored === 'string');
export const doubles = guarded('an array of doubles', types.isFloat64Array);
export const integers = guarded('an array of integers', types.isInt32Array);

export const optional = <T>(schema: Schema<T>): Schema<T | undefined> => ({
  write: (value) => (value === undefined ? undefined : schema.write(value)),
  read: (path, stored) => (stored === undefined ? undefined : schema.read(path, stored)),
});

export const list = <T>(item: Schema<T>): Schema<readonly T[]> => ({
  write: (values) => values.map((value) => item.write(value)),
  read(path, stored) {
    if (!Array.isArray(stored)) throw invalid(path, 'an array', stored);
    return stored.map((value, i) => item.read(`${path}[${i}]`, value));
  },
});

export const dictionary = <T>(item: Schema<T>): Schema<Record<string, T>> => ({
  write: (values) =>
    Object.fromEntries(Object.entries(values).map(([key, value]) => [key, item.write(value)])),
  read: (path, stored) =>
    Object.fromEntries(
      Object.entries(expectRecord(path, stored)).map(([key, value]) => [
        key,
        item.read(`${path}.${key}`, value),
      ]),
    ),
});

/** For each field of T, its name in the file and its schema. Stored fields of other names are ignored. */
export function record<T>(fields: {
  [K in keyof Required<T>]: [name: string, schema: Schema<T[K]>];
}): Schema<T> {
  const entries = Object.entries(fields) as [keyof T, [string, Schema<unknown>]][];
  return {
    write: (value) =>
      Object.fromEntries(entries.map(([key, [name, schema]]) => [name, schema.write(value[key])])),
    read(path, stored) {
      const given = expectRecord(path, stored);
      return Object.fromEntries(
        entries.map(([key, [name, schema]]) => [key, schema.read(`${path}.${name}`, given[name])]),
      ) as T;
    },
  };
}
