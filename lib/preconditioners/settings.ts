/** The settings of a preconditioner. One table gives their types, their checks, their defaults and their help. */
import { expectInteger, expectNumber, expectOneOf, expectRecord } from '../checks';

export interface Setting<T> {
  /** Without one, a setting that is left out stays out. */
  readonly default?: unknown;
  /** Returns plain data, which it would also accept. */
  read(name: string, given: unknown): T;
}

export type SettingTable<Settings> = { readonly [Key in keyof Required<Settings>]: Setting<Settings[Key]> };

export type SettingsOf<Table> = {
  readonly [Key in keyof Table]: Table[Key] extends Setting<infer T> ? T : never;
};

export const numberSetting = (fallback: number, min?: number, max?: number): Setting<number> => ({
  default: fallback,
  read: (name, given) => expectNumber(name, given, min, max),
});

export const integerSetting = (fallback: number, min: number, max?: number): Setting<number> => ({
  default: fallback,
  read: (name, given) => expectInteger(name, given, min, max),
});

export const choiceSetting = <T extends string>(fallback: NoInfer<T>, choices: readonly T[]): Setting<T> => ({
  default: fallback,
  read: (name, given) => expectOneOf(name, given, choices),
});

/** For a setting whose value depends on the matrix unless it is given. */
export const optionalInteger = (min: number, max?: number): Setting<number | undefined> => ({
  read: (name, given) => expectInteger(name, given, min, max),
});

/** Checks the settings of `{ type, …settings }`, and fills in the defaults. */
export function readSettings<Settings>(
  table: SettingTable<Settings>,
  name: string,
  given: Record<string, unknown> = {},
): Settings {
  expectRecord(name, given, ['type', ...Object.keys(table)]);
  const entries = Object.entries<Setting<unknown>>(table).flatMap(([key, setting]) => {
    const value = given[key] === undefined ? setting.default : given[key];
    return value === undefined ? [] : [[key, setting.read(`${name}.${key}`, value)]];
  });
  return Object.fromEntries(entries) as Settings;
}
