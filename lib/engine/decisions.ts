/** The choices that a solve made by itself, as data, and the sentences that are written from them. */

export interface Decision {
  readonly subject: 'preconditioner' | 'method' | 'run' | 'block' | 'guess' | 'rows';
  readonly action: 'chose' | 'tried' | 'kept' | 'refreshed' | 'rebuilt' | 'skipped' | 'stopped' | 'used';
  /** The preconditioner, method or measure that it concerns. */
  readonly name: string;
  /** Those of a run that was stopped, or of a block. */
  readonly steps?: number;
  /** The right-hand sides of a block. */
  readonly columns?: number;
  /** Meant for people: the wording may change. */
  readonly why?: string;
}

function sentenceOf({ action, name, steps, columns, why }: Decision): string {
  const width = columns === undefined ? '' : ` on ${columns} right-hand sides`;
  const length = steps === undefined ? '' : ` ${action === 'stopped' ? 'after' : 'for'} ${steps} steps`;
  return `${action[0].toUpperCase()}${action.slice(1)} ${name}${width}${length}${why ? `: ${why}` : ''}.`;
}

export const reasonOf = (decisions: readonly Decision[]): string =>
  [...new Set(decisions.map(sentenceOf))].join(' ');
