/** The packages for zip and tar, loaded only when an archive is met. Not by import(), which Jest refuses. */
/* eslint-disable @typescript-eslint/no-require-imports */

export const tarStream = (): typeof import('tar-stream') => require('tar-stream');

export const yauzl = (): typeof import('yauzl') => require('yauzl');

export const yazl = (): typeof import('yazl') => require('yazl');
