/**
 * An HTTP service on loopback that keeps a solver for each client.
 *
 *   npx tsx examples/service.ts [PORT]
 *
 *   POST /clients/ID    { "matrix": { rows, cols, rowPtr, colIdx, values }, "b": […], "rtol": 1e-8 }
 *                       answers { x, converged, … }; without "matrix", the client's last one is used
 *   DELETE /clients/ID  forgets the client
 *   GET /status         answers { clients, residentBytes }
 */
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type CsrInput, CsrMatrix, RekrylovError, Solver } from 'rekrylov';

const MAX_CLIENTS = 64;
const MAX_PENDING_PER_CLIENT = 8;
const MAX_BODY_BYTES = 8e6;
const MAX_SOLVER_BYTES = 200e6;
const MAX_SOLVE_MILLISECONDS = 30_000;

class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

interface Client {
  readonly solver: Solver;
  matrix?: CsrMatrix;
  pending: number;
}

/** The least recently seen comes first. */
const clients = new Map<string, Client>();

function forget(id: string): void {
  clients.get(id)?.solver.close();
  clients.delete(id);
}

function clientFor(id: string): Client {
  if (!clients.has(id) && clients.size >= MAX_CLIENTS) {
    const idle = [...clients].find(([, client]) => client.pending === 0);
    if (!idle) throw new Refusal(503, 'too many clients');
    forget(idle[0]);
  }
  const client = clients.get(id) ?? { solver: new Solver({ maxMemory: MAX_SOLVER_BYTES }), pending: 0 };
  clients.delete(id);
  clients.set(id, client);
  return client;
}

async function readBody(
  request: IncomingMessage,
): Promise<{ matrix?: CsrInput; b: number[]; rtol?: number }> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request) {
    bytes += chunk.length;
    if (bytes <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (bytes > MAX_BODY_BYTES) throw new Refusal(413, `the body is over ${MAX_BODY_BYTES} bytes`);
  try {
    // rekrylov checks the fields itself.
    return { ...JSON.parse(Buffer.concat(chunks).toString()) };
  } catch {
    throw new Refusal(400, 'the body is not JSON');
  }
}

async function solveFor(id: string, request: IncomingMessage, signal: AbortSignal): Promise<object> {
  const { matrix, b, rtol } = await readBody(request);
  const client = clientFor(id);
  if (client.pending >= MAX_PENDING_PER_CLIENT) throw new Refusal(429, 'too many solves under way');
  if (matrix !== undefined) client.matrix = CsrMatrix.fromCsr(matrix);
  if (!client.matrix) throw new Refusal(400, 'the first request must hold a matrix');
  client.pending++;
  try {
    const { x, converged, status, iterations, relativeResidual } = await client.solver.solve(
      client.matrix,
      b,
      { rtol, signal },
    );
    // JSON brings only real numbers, so x is real.
    return { converged, status, iterations, relativeResidual, x: Array.from(x as Float64Array) };
  } finally {
    client.pending--;
  }
}

async function route(request: IncomingMessage, signal: AbortSignal): Promise<object> {
  const id = /^\/clients\/([\w-]{1,64})$/.exec(request.url ?? '')?.[1];
  if (id && request.method === 'POST') return solveFor(id, request, signal);
  if (id && request.method === 'DELETE') {
    forget(id);
    return {};
  }
  if (request.url === '/status') return { clients: clients.size, residentBytes: process.memoryUsage.rss() };
  throw new Refusal(404, 'no such resource');
}

function statusOf(error: Error): number {
  if (error instanceof Refusal) return error.status;
  if (error.name === 'AbortError') return 504;
  if (!(error instanceof RekrylovError) || error.code === 'ERR_WORKER') return 500;
  return error.code === 'ERR_TOO_LARGE' ? 413 : error.code === 'ERR_SOLVER_CLOSED' ? 410 : 400;
}

async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const send = (status: number, body: object): void => {
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  };
  // The solve stops when the client hangs up or its time is over.
  const stop = new AbortController();
  const deadline = setTimeout(() => stop.abort(), MAX_SOLVE_MILLISECONDS);
  response.on('close', () => response.writableEnded || stop.abort());
  try {
    send(200, await route(request, stop.signal));
  } catch (caught) {
    const error = caught as NodeJS.ErrnoException;
    send(statusOf(error), { error: error.message, code: error.code });
  } finally {
    clearTimeout(deadline);
  }
}

const server = createServer(answer).listen(Number(process.argv[2] ?? 8080), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
});
