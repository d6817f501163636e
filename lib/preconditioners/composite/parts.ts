/** How a composite reads, builds and applies the preconditioners that are its settings. */
import { invalid } from '../../errors';
import type { RankRows } from '../../linalg/distributed/rank-rows';
import type { LinearMap } from '../../linalg/operators';
import type { CsrData } from '../../linalg/sparse/csr-data';
import type { Workspace } from '../../linalg/workspace';
import type { Hints } from '../hints';
import type { Built, Costs, Form, Kind, Traits } from '../kind';
import type { Setting } from '../settings';

/** A preconditioner as a setting: `{ type, …settings }`, checked, and with its defaults filled in. */
export interface Choice {
  readonly type: string;
}

/** The registry, for the kinds that are in it themselves and so cannot import it. */
export interface Parts {
  /** Reads a name, or `{ type, …settings }`. */
  read(name: string, given: unknown): Choice;
  traits(choice: Choice): Traits;
  estimate(choice: Choice, matrix: CsrData, threads: number, hints: Hints): Costs;
  /** Of a rank's whole rows, a kind that does not span ranks gets the diagonal block. */
  build(choice: Choice, matrix: RankRows, threads: number, hints?: Hints): Part;
  refresh(part: Part, matrix: RankRows, threads: number, hints?: Hints): Part;
  withTranspose(part: Part, threads: number): Part;
  bind(part: Part, workspace: Workspace, form: Form): LinearMap;
  store(part: Part): unknown;
  restore(path: string, stored: unknown, threads: number): Part;
}

/** A finished preconditioner within another. */
export interface Part {
  readonly recipe: { readonly type: string; readonly settings: object };
  readonly data: Built;
}

/** A registry entry for a kind that takes others as settings. */
export type Composite<Settings, Data extends Built> = (parts: Parts) => Kind<Settings, Data>;

/** No useful preconditioner is nested more deeply, and an object that contains itself would be without end. */
const MAX_DEPTH = 4;

let depth = 0;

/** Without a default, it may be left out. */
export function partSetting(parts: Parts, fallback?: string | object): Setting<Choice> {
  return {
    default: fallback,
    read(name, given) {
      try {
        if (++depth > MAX_DEPTH) throw invalid(name, `at most ${MAX_DEPTH} levels of nesting`, 'more');
        const choice = parts.read(name, given);
        if (!parts.traits(choice).needs.includes('mesh')) return choice;
        throw invalid(name, 'a preconditioner that needs no mesh', choice.type);
      } finally {
        depth--;
      }
    },
  };
}
