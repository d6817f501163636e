/** `rekrylov serve`: answers the requests on standard input, one at a time and on this thread. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { AbortError } from '../../api/abort';
import { messageOf, misuse, RekrylovError } from '../../errors';
import { IDLE_MILLISECONDS, releaseSpareBlocks } from '../../linalg/workspace';
import { collectGarbage } from '../../system/memory';
import { Channel, ClientGone, OutOfStep } from './channel';
import { type Answer, Session } from './session';

/** How often a solve looks for an abort, and for the end of the client. */
const LOOK_MILLISECONDS = 20;

/** A solve on this thread reads `aborted` at each step, and no event could reach it. So that reads the channel. */
class Watch {
  readonly signal = new AbortController().signal;
  private isAborted = false;
  private nextLook = 0;

  constructor(channel: Channel) {
    const get = (): boolean => {
      if (!this.isAborted && performance.now() > this.nextLook) this.restart(channel.takeAbort());
      return this.isAborted;
    };
    Object.defineProperty(this.signal, 'aborted', { get });
  }

  restart(isAborted = false): void {
    this.isAborted = isAborted;
    this.nextLook = performance.now() + LOOK_MILLISECONDS;
  }
}

function sendAnswer(channel: Channel, { results, ...rest }: Answer): void {
  channel.send((mark) => ({
    ...rest,
    results: results?.map(({ x, nullspace, ...fields }) => ({
      x: mark(x),
      nullspace: nullspace.map(mark),
      ...fields,
    })),
  }));
}

function sendError(channel: Channel, error: unknown): void {
  const code = error instanceof RekrylovError || error instanceof AbortError ? error.code : 'ERR_INTERNAL';
  channel.send(() => ({ error: { code, message: messageOf(error) } }));
}

async function answerAll(): Promise<never> {
  const [channel, session] = [new Channel(), new Session()];
  const watch = new Watch(channel);
  for (let isTidy = false; ;) {
    // Finalizers need a turn, and the client is busy with the last answer.
    await nextTurn();
    if (!channel.awaitMessage(IDLE_MILLISECONDS)) {
      if (!isTidy) releaseSpareBlocks();
      if (!isTidy) collectGarbage();
      isTidy = true;
      continue;
    }
    isTidy = false;
    try {
      const request = channel.receive();
      // An abort that comes too late is dropped.
      if (request === undefined) continue;
      watch.restart();
      const answer = session.answer(request, watch.signal);
      sendAnswer(channel, 'then' in answer ? await (answer as Promise<Answer>) : answer);
    } catch (error) {
      if (!(error instanceof ClientGone)) sendError(channel, error);
      if (error instanceof ClientGone || error instanceof OutOfStep) throw error;
    }
  }
}

export async function serve(): Promise<void> {
  if (isatty(0) || isatty(1))
    throw misuse('serve speaks a binary protocol, and is for a program to start: see docs/clients.md');
  // A terminal sends Ctrl-C to the client too, which decides what it means.
  process.on('SIGINT', () => {});
  await answerAll().catch((error: unknown) => {
    if (!(error instanceof ClientGone)) throw error;
  });
}
