/** Starts the example service, and plays clients against it that check every answer. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { type CsrMatrix, type CsrOutput, gallery } from 'rekrylov';

export const CLIENTS = 32;
export const RTOL = 1e-8;

/** A client's matrix changes after this many of its requests. */
const REQUESTS_PER_MATRIX = 16;

export interface Call {
  readonly kind: 'plain' | 'aborted' | 'malformed';
  readonly matrix: CsrMatrix;
  readonly csr: CsrOutput;
  readonly b: Float64Array;
  readonly body: string;
}

export interface Tally {
  verified: number;
  aborted: number;
  refused: number;
  seconds: number;
  /** The service's resident memory, sampled at even steps. */
  residentBytes: number[];
}

/** The calls of each client, in order. One in sixteen is given up on, and one in sixteen is malformed. */
export function planCalls(requests: number, points: number): Call[][] {
  const plans: Call[][] = Array.from({ length: CLIENTS }, () => []);
  for (let index = 0; index < requests; index++) {
    const client = index % CLIENTS;
    const turn = plans[client].length;
    const isNew = turn % REQUESTS_PER_MATRIX === 0;
    const matrix = isNew
      ? gallery.convdiff(points, 20 + client + turn / 100)
      : plans[client][turn - 1].matrix;
    const csr = isNew ? matrix.toCsr() : plans[client][turn - 1].csr;
    const b = gallery.randomVector(matrix.rows, index);
    const fields = { matrix: isNew ? csr : undefined, b, rtol: RTOL };
    const phase = isNew ? 0 : (turn + client) % 15;
    const kind = phase === 3 ? 'aborted' : phase === 9 ? 'malformed' : 'plain';
    const body = kind === 'malformed' ? spoilt(fields, index) : toJson(fields);
    plans[client].push({ kind, matrix, csr, b, body });
  }
  return plans;
}

function toJson(fields: object): string {
  return JSON.stringify(fields, (_, value) =>
    ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value,
  );
}

function spoilt(fields: { b: Float64Array }, index: number): string {
  const forms = [
    () => toJson(fields).slice(0, -10),
    () => toJson({ b: fields.b.subarray(1) }),
    () => toJson({ b: [...fields.b.subarray(1), 'one'] }),
    () => toJson({ ...fields, rtol: -1 }),
    () =>
      toJson({ ...fields, matrix: { rows: 2, cols: 2, rowPtr: [0, 1, 2], colIdx: [0, 7], values: [1, 1] } }),
    () => toJson({ ...fields, matrix: { rows: 1e12, cols: 1e12, rowPtr: [0], colIdx: [], values: [] } }),
    () => 'null',
  ];
  return forms[index % forms.length]();
}

/** Throws unless x solves the call's system. The product is a plain loop, apart from the code under test. */
export function verify({ csr: { rowPtr, colIdx, values }, b }: Call, x: ArrayLike<number>): void {
  let [residual, size] = [0, 0];
  for (let i = 0; i < b.length; i++) {
    let entry = b[i];
    for (let at = rowPtr[i]; at < rowPtr[i + 1]; at++) entry -= (values as Float64Array)[at] * x[colIdx[at]];
    residual += entry ** 2;
    size += b[i] ** 2;
  }
  const relative = Math.sqrt(residual / size);
  if (!(relative <= 1.001 * RTOL)) throw new Error(`an answer has the relative residual ${relative}`);
}

/** Runs every client's calls in order, `concurrency` clients at a time, against a new service. */
export async function loadService(plans: Call[][], concurrency: number): Promise<Tally> {
  const example = join(__dirname, '../../examples/service.ts');
  const service = spawn(process.execPath, ['--import', 'tsx', example, '0'], {
    cwd: __dirname,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(service, 'exit');
  const agent = new Agent({ keepAlive: true });
  try {
    for await (const address of createInterface(service.stdout))
      return await play(address, agent, plans, concurrency);
    throw new Error('the example service did not start');
  } finally {
    agent.destroy();
    service.kill();
    await exited;
  }
}

async function play(address: string, agent: Agent, plans: Call[][], concurrency: number): Promise<Tally> {
  const tally: Tally = { verified: 0, aborted: 0, refused: 0, seconds: 0, residentBytes: [] };
  const sampleEvery = Math.ceil(plans.flat().length / 40);
  const queue = [...plans.entries()];
  let sent = 0;

  async function serveClients(): Promise<void> {
    for (let next; (next = queue.shift());) {
      for (const call of next[1]) {
        const reply = await exchange(`${address}/clients/${next[0]}`, agent, call);
        if (!reply) {
          tally.aborted++;
        } else if (reply.status !== (call.kind === 'malformed' ? 400 : 200)) {
          throw new Error(`a ${call.kind} request got ${reply.status}: ${reply.text.slice(0, 200)}`);
        } else if (call.kind === 'malformed') {
          tally.refused++;
        } else {
          verify(call, JSON.parse(reply.text).x);
          tally.verified++;
        }
        if (++sent % sampleEvery !== 0) continue;
        tally.residentBytes.push(
          JSON.parse((await exchange(`${address}/status`, agent))?.text ?? '').residentBytes,
        );
      }
    }
  }

  const started = performance.now();
  await Promise.all(Array.from({ length: concurrency }, serveClients));
  return { ...tally, seconds: (performance.now() - started) / 1000 };
}

/** Undefined if the client hung up, which for an aborted call it does a moment after sending. */
function exchange(
  url: string,
  agent: Agent,
  call?: Call,
): Promise<{ status?: number; text: string } | undefined> {
  return new Promise((resolve, reject) => {
    let hangUp: NodeJS.Timeout | undefined;
    const outgoing = request(url, { agent, method: call ? 'POST' : 'GET' }, (response) => {
      clearTimeout(hangUp);
      let text = '';
      response.setEncoding('utf8').on('data', (chunk) => (text += chunk));
      response.on('end', () => resolve({ status: response.statusCode, text })).on('error', reject);
    });
    outgoing.on('error', reject).end(call?.body, () => {
      if (call?.kind !== 'aborted') return;
      hangUp = setTimeout(() => {
        resolve(undefined);
        outgoing.destroy();
      }, 1);
    });
  });
}
