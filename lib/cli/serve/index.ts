/** `rekrylov serve`: answers the requests on standard input, one at a time and on this thread. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { AbortError } from '../../api/abort';
import { messageOf, misuse, RekrylovError } from '../../errors';
import { IDLE_MILLISECONDS, releaseSpareBlocks } from '../../linalg/workspace';
import { defaultThreads } from '../../system/machine';
import { collectGarbage } from '../../system/memory';
import { Channel, ClientGone, OutOfStep } from './channel';
import { type Answer, Session } from './session';

/** How often a solve looks for an abort, and for the end of the client. */
const LOOK_MILLISECONDS = 20;
const TURN_MILLISECONDS = 5;
const AWAKE_MILLISECONDS = 0.2;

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

function sendAnswer(channel: Channel, answer: Answer): void {
  channel.send((mark) => {
    for (const result of answer.results ?? [])
      Object.assign(result, { x: mark(result.x), nullspace: result.nullspace.map(mark) });
    return answer;
  });
}

function sendError(channel: Channel, error: unknown): void {
  const code = error instanceof RekrylovError || error instanceof AbortError ? error.code : 'ERR_INTERNAL';
  channel.send(() => ({ error: { code, message: messageOf(error) } }));
}

/** Waking a thread takes longer than a small solve, so with a core to spare it stays awake for a moment. */
function comesAtOnce(channel: Channel): boolean {
  const end = performance.now() + (defaultThreads() > 1 ? AWAKE_MILLISECONDS : 0);
  do if (channel.awaitMessage(0)) return true;
  while (performance.now() < end);
  return false;
}

/** An idle thread allocates nothing, so its collector would never let go of the last solves' memory. */
async function awaitRequest(channel: Channel): Promise<void> {
  if (channel.awaitMessage(IDLE_MILLISECONDS)) return;
  releaseSpareBlocks();
  collectGarbage();
  do await nextTurn();
  while (!channel.awaitMessage(IDLE_MILLISECONDS));
}

async function answerAll(): Promise<never> {
  const [channel, session] = [new Channel(), new Session()];
  const watch = new Watch(channel);
  for (let turnDue = 0; ;) {
    // Finalizers need a turn of the event loop, and the client is busy with the last answer.
    if (performance.now() > turnDue) turnDue = await nextTurn(performance.now() + TURN_MILLISECONDS);
    if (!comesAtOnce(channel)) await awaitRequest(channel);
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
