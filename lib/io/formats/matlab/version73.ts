/**
 * Version 7.3 is HDF5. A dense array is a dataset with its sizes reversed, a struct is a group, and a sparse matrix
 * is a group with the compressed columns 'jc', 'ir' and 'data'.
 */
import { once } from 'node:events';
import { join, resolve } from 'node:path';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../../../errors';
import { bytesOf, decode, isRealCode, type NumberType } from '../../binary';
import { badFile, quoted } from '../../failures';
import { expectExpansion } from '../../gzip';
import { compressedEntries, type Numbers, readAll } from '../../numbers';
import { BATCH, expectCount, type Triplets } from '../../stored';
import type { Hdf5Answer, Hdf5Object, Hdf5Question } from './hdf5-worker';
import { DEEPEST, MOST_ARRAYS, tooManyArrays, type Variable } from './variables';

/** Always the compiled file, since a worker has none of its owner's loaders. */
const WORKER_FILE = join(__dirname, '../../../../dist/io/formats/matlab/hdf5-worker.js');

const NUMERIC_CLASS = /^(double|single|logical|u?int\d+)$/;

interface Dataset {
  readonly path: string;
  readonly shape: readonly number[];
  readonly type: NumberType;
}

export class Version73 {
  private readonly worker: Worker;
  private readonly failure: Promise<[Hdf5Answer]>;
  private arrays = 0;

  /** Close it after use. */
  constructor(
    private readonly name: string,
    private readonly size: number,
  ) {
    const env = { ...process.env, NODE_OPTIONS: '' };
    // What the library prints is kept from the terminal.
    this.worker = new Worker(WORKER_FILE, {
      workerData: resolve(name),
      execArgv: [],
      env,
      stdout: true,
      stderr: true,
    });
    this.failure = new Promise((settle) =>
      this.worker.on('error', (error) => settle([{ failure: messageOf(error) }])),
    );
  }

  async close(): Promise<void> {
    await this.worker.terminate();
  }

  /** Those of the group at `path`. */
  async *variables(path = '', depth = 0): AsyncGenerator<Variable> {
    for (const key of (await this.objectAt(path || '/'))?.keys ?? []) {
      if (++this.arrays > MOST_ARRAYS) throw tooManyArrays(this.name);
      const inner = `${path}/${key}`;
      // MATLAB keeps the contents of cells and objects under such names.
      const object = key.startsWith('#') ? undefined : await this.objectAt(inner);
      if (object === undefined || object.isEmpty) continue;
      if (object.className === 'struct' && depth < DEEPEST) yield* this.variables(inner, depth + 1);
      if (!NUMERIC_CLASS.test(object.className)) continue;
      const name = inner.slice(1).replaceAll('/', '.');
      if (object.sparseRows !== undefined)
        yield { name, ...(await this.sparse(inner, object.sparseRows, object)) };
      else if (object.shape?.length === 2) yield { name, ...this.dense(await this.datasetAt(inner, 2)) };
    }
  }

  private dense(dataset: Dataset): Omit<Variable, 'name'> {
    const [cols, rows] = dataset.shape;
    const box = (offset: number[], count: number[]): Promise<Float64Array> =>
      this.box(dataset, offset, count);
    async function* values(): AsyncGenerator<Float64Array> {
      const [height, width] = [Math.min(rows, 8 * BATCH), Math.max(1, Math.floor((8 * BATCH) / rows))];
      for (let col = 0; col < cols && rows > 0; col += width) {
        for (let row = 0; row < rows; row += height)
          yield await box([col, row], [Math.min(width, cols - col), Math.min(height, rows - row)]);
      }
    }
    return {
      rows,
      cols,
      isComplex: dataset.type.isComplex,
      isSparse: false,
      read: () => ({ values: values() }),
    };
  }

  private async sparse(path: string, rows: number, { keys }: Hdf5Object): Promise<Omit<Variable, 'name'>> {
    const { name } = this;
    const starts = await this.datasetAt(`${path}/jc`, 1);
    const cols = starts.shape[0] - 1;
    // A matrix of zeros has only its pointers.
    const [stored, data] = keys?.includes('data')
      ? [await this.datasetAt(`${path}/ir`, 1), await this.datasetAt(`${path}/data`, 1)]
      : Array<Dataset>(2).fill({ ...starts, shape: [0] });
    const [jc, indices, values] = [starts, stored, data].map((dataset) => this.numbersOf(dataset));
    async function* entries(): AsyncGenerator<Triplets> {
      const pointers = await readAll(jc, cols + 1);
      const count = pointers[cols];
      if (
        !(count <= Math.min(stored.shape[0], data.shape[0])) ||
        starts.type.isComplex ||
        stored.type.isComplex
      )
        throw badFile(name, `is damaged: the arrays of ${quoted(path)} do not hold its ${count} entries`);
      expectCount(name, rows, cols, count);
      yield* compressedEntries({ name, by: 'columns', pointers, count, indices, limit: rows, values });
    }
    return {
      rows,
      cols,
      isComplex: data.type.isComplex,
      isSparse: true,
      read: () => ({ entries: entries() }),
    };
  }

  private numbersOf(dataset: Dataset): Numbers {
    let next = 0;
    return (count) => this.box(dataset, [(next += count) - count], [count]);
  }

  private async box(
    { path, shape, type }: Dataset,
    offset: number[],
    count: number[],
  ): Promise<Float64Array> {
    expectExpansion(
      this.name,
      shape.reduce((product, size) => product * size, bytesOf(type)),
      this.size,
    );
    return decode((await this.ask({ path, box: { offset, count } })) as Uint8Array, type);
  }

  private async datasetAt(path: string, dimensions: number): Promise<Dataset> {
    const { shape, type } = (await this.objectAt(path)) ?? {};
    if (shape?.length === dimensions && type && isRealCode(type.code)) return { path, shape, type };
    throw badFile(
      this.name,
      `is damaged: ${quoted(path)} is not the array of numbers that MATLAB writes there`,
    );
  }

  private async objectAt(path: string): Promise<Hdf5Object | undefined> {
    return (await this.ask({ path })) as Hdf5Object | undefined;
  }

  private async ask(question: Hdf5Question): Promise<Hdf5Answer['value']> {
    this.worker.postMessage(question);
    const answer = (once(this.worker, 'message') as Promise<[Hdf5Answer]>).catch(() => this.failure);
    const [{ value, failure }] = await Promise.race([this.failure, answer]);
    if (failure === undefined) return value;
    // HDF5 lists the calls that led to a fault, the deepest last.
    const cause = [...failure.matchAll(/\(\): (.*)/g)].at(-1)?.[1] ?? failure;
    throw badFile(this.name, `damaged or cut short (HDF5: ${quoted(cause)})`);
  }
}
