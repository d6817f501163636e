/**
 * Reads an HDF5 file with h5wasm, on a thread of its own: that library is an ES module, blocks while it reads, and
 * gives its memory back only when the thread ends.
 */
import { parentPort, workerData } from 'node:worker_threads';
import type { Dataset, Group } from 'h5wasm/node' with { 'resolution-mode': 'import' };
import { messageOf } from '../../../errors';
import type { NumberType, RealCode } from '../../binary';

/** A group or a dataset. */
export interface Hdf5Object {
  /** The attributes that MATLAB sets. */
  readonly className: string;
  readonly sparseRows?: number;
  readonly isEmpty: boolean;
  /** Of a group. */
  readonly keys?: readonly string[];
  /** Of a dataset of numbers. */
  readonly shape?: readonly number[];
  readonly type?: NumberType;
}

/** Asks for the object at a path, or for the bytes of a box in a dataset. */
export interface Hdf5Question {
  readonly path: string;
  readonly box?: { readonly offset: readonly number[]; readonly count: readonly number[] };
}

export type Hdf5Answer = { readonly value?: Hdf5Object | Uint8Array; readonly failure?: string };

const [INTEGER, FLOAT] = [0, 1];

/** A complex number is a compound of two equal members, named 'real' and 'imag'. */
function typeOf(metadata: Dataset['metadata']): NumberType | undefined {
  const members = metadata.compound_type?.members;
  const { type, size, signed, littleEndian } = members?.[0] ?? metadata;
  const isComplex = members?.map(({ name }) => name).join() === 'real,imag' && metadata.size === 2 * size;
  if ((members && !isComplex) || (type !== INTEGER && type !== FLOAT)) return undefined;
  const code = `${type === FLOAT ? 'f' : signed ? 'i' : 'u'}${size}` as RealCode;
  return { code, isComplex, order: littleEndian ? 'LE' : 'BE' };
}

function describe(object: Group | Dataset): Hdf5Object {
  const { MATLAB_class: className, MATLAB_sparse: rows, MATLAB_empty: empty } = object.attrs;
  const described = {
    className: String(className?.value),
    sparseRows: rows && Number(rows.value),
    isEmpty: empty !== undefined,
  };
  return 'keys' in object
    ? { ...described, keys: object.keys() }
    : { ...described, shape: object.shape ?? [], type: typeOf(object.metadata) };
}

async function serve(port: NonNullable<typeof parentPort>, name: string): Promise<void> {
  // eslint-disable-next-line no-restricted-syntax -- Jest never runs the code of a worker
  const { ready, File, Dataset, Group } = await import('h5wasm/node');
  const library = await ready;
  library.activate_throwing_error_handler();
  const file = new File(name, 'r');

  function answer({ path, box }: Hdf5Question): Hdf5Answer['value'] {
    // A link to another file is not followed.
    const object = path !== '/' && file.get_external_link(path).filename ? null : file.get(path);
    if (!(object instanceof Dataset || object instanceof Group)) return undefined;
    if (box === undefined || object instanceof Group) return describe(object);
    // The library's own slices make an array of each complex number.
    const bytes = box.count.reduce((product, size) => product * size, object.metadata.size);
    const [count, offset, strides] = [box.count, box.offset, box.count.map(() => 1)].map((sizes) =>
      sizes.map(BigInt),
    );
    const address = library._malloc(bytes);
    try {
      library.get_dataset_data(file.file_id, path, count, offset, strides, BigInt(address));
      return library.HEAPU8.slice(address, address + bytes);
    } finally {
      library._free(address);
    }
  }

  port.on('message', (question: Hdf5Question) => {
    try {
      port.postMessage({ value: answer(question) } satisfies Hdf5Answer);
    } catch (error) {
      port.postMessage({ failure: messageOf(error) } satisfies Hdf5Answer);
    }
  });
}

if (parentPort) void serve(parentPort, workerData as string);
