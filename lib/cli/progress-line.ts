/** One line on a terminal that is drawn over as the run goes on. Anywhere else, nothing. */
import type { CallOptions, Progress, SetupProgress } from '../api';
import { grouped, printable } from './terminal';

const REDRAW_MS = 100;
const BAR_CELLS = 16;
const ERASE_LINE = '\r\x1b[K';

export interface Terminal {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

export class ProgressLine {
  readonly isLive: boolean;
  private timer?: NodeJS.Timeout;
  private describe = (): string => '';
  private started = 0;
  private isDrawn = false;

  constructor(private readonly terminal?: Terminal) {
    this.isLive = terminal?.isTTY === true && process.env.TERM !== 'dumb';
  }

  /** Starts a phase, which is shown if it lasts. */
  show(text: string): void {
    this.describe = () => text;
    this.started = performance.now();
    if (this.isLive) this.timer ??= setInterval(() => this.draw(), REDRAW_MS).unref();
  }

  /** Starts the phase of a solve. The bar fills as the residual falls from 1 to `rtol`, on a logarithmic scale. */
  follow(label: string, rtol: number): Pick<CallOptions, 'onProgress' | 'onSetup'> {
    this.show(`${label}  setting up`);
    if (!this.isLive) return {};
    const onSetup = ({ preconditioner, share }: SetupProgress): void => {
      const percent = share === undefined ? '' : `  ${Math.floor(100 * share)}%`;
      this.describe = () => `${label}  setting up ${preconditioner}${percent}`;
    };
    const onProgress = ({ iteration, relativeResidual }: Progress): void => {
      this.describe = () => {
        const share = Math.log(relativeResidual) / Math.log(Math.max(rtol, Number.EPSILON));
        const bar = '#'
          .repeat(Math.round(BAR_CELLS * Math.min(1, Math.max(0, share || 0))))
          .padEnd(BAR_CELLS, '.');
        return `${label}  [${bar}]  step ${grouped(iteration)}  residual ${relativeResidual.toExponential(1)}`;
      };
    };
    return { onSetup, onProgress };
  }

  /** Leaves the cursor at the start of an empty line. */
  clear(): void {
    clearInterval(this.timer);
    this.timer = undefined;
    if (this.isDrawn) this.terminal?.write(ERASE_LINE);
    this.isDrawn = false;
  }

  private draw(): void {
    const seconds = ((performance.now() - this.started) / 1000).toFixed(1);
    // A line that wrapped could not be drawn over. Characters outside ASCII may take two columns.
    let room = (this.terminal?.columns || 80) - 1;
    const line = [...printable(`${this.describe()}  ${seconds} s`)].filter(
      (c) => (room -= c > '~' ? 2 : 1) >= 0,
    );
    this.terminal?.write(ERASE_LINE + line.join(''));
    this.isDrawn = true;
  }
}
