/** What a section of the benchmark is given, and what it hands back. */

/** The command line of `npm run bench`. */
export interface Settings {
  /** Whether other libraries run too. */
  peers: boolean;
  /** Whether the application sections leave out their peers. */
  alone?: boolean;
  /** Whether the peers try all their settings, and not only those known to be best. */
  sweep?: boolean;
  /** Rounds of each measurement. */
  repeats: number;
  /** The cores that each side gets. */
  threads: number;
  /** A factor on the number of unknowns of every generated problem. */
  size: number;
  /** Whether `regret` changes a leading coefficient of each application. */
  other?: boolean;
  /** The length of every generated sequence. */
  systems?: number;
  rtol: number;
  /** Seconds after which a solver's process is stopped. */
  timeLimit: number;
  /** The only workloads to run. */
  workload?: string[];
  /** Selects solvers by name. */
  solver?: RegExp;
  /** Solver options laid over those of every rekrylov solver. */
  options?: object;
  /** The folder of real matrices and sequences. */
  data?: string;
  /** The user's own sequence. */
  matrix?: string[];
  rhs?: string[];
  /** An empty folder, removed after the run. */
  scratch: string;
}

export interface Spread {
  median: number;
  min: number;
  max: number;
  count: number;
}

/** Whole numbers are printed in full and others to three digits. Null is a dash. */
export type Cell = string | number | Spread | null;

export interface Table {
  /** Names the table in the JSON, and its place in docs/benchmarks.md. */
  id: string;
  title: string;
  columns: string[];
  rows: Cell[][];
  /**
   * Asks for a plot. The first three columns must then be the workload, the solver and its seconds. For a 'profile'
   * the first is the workload, the last a ratio, and those between are the times of the solvers.
   */
  plot?: boolean | 'profile';
}

export type Section = (settings: Settings) => Promise<Table[]>;

export function spreadOf(samples: readonly number[]): Spread {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return {
    median: (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2,
    min: sorted[0],
    max: sorted[sorted.length - 1],
    count: sorted.length,
  };
}

export function isSpread(cell: Cell): cell is Spread {
  return typeof cell === 'object' && cell !== null;
}

/** Whether `--workload` lets this one run. */
export function isSelected(workload: string, settings: Settings): boolean {
  return settings.workload?.includes(workload) ?? true;
}

export function progress(message: string): void {
  console.error(`[${process.uptime().toFixed(0).padStart(3)} s] ${message}`);
}
