// The format of a saved solver, written from docs/saving.md alone.
import { createHash } from 'node:crypto';

export function takeApart(file: Buffer) {
  const dataStart = 24 + file.readUInt32LE(12);
  return { header: JSON.parse(file.toString('utf8', 24, dataStart)), data: file.subarray(dataStart, -32) };
}

/** A file with a valid checksum. */
export function assemble(header, data: Buffer, version = 1): Buffer {
  const json = JSON.stringify(header);
  const text = Buffer.from(json + ' '.repeat(-Buffer.byteLength(json) & 7));
  const prefix = Buffer.alloc(24, 'REKRYLOV');
  prefix.writeUInt32LE(version, 8);
  prefix.writeUInt32LE(text.length, 12);
  prefix.writeBigUInt64LE(BigInt(24 + text.length + data.length + 32), 16);
  const body = Buffer.concat([prefix, text, data]);
  return Buffer.concat([body, createHash('sha256').update(body).digest()]);
}
