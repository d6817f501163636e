#!/usr/bin/env node
import { enableCompileCache } from '../workers/compile-cache';
import { complain, EXIT, flushOutput } from './terminal';

async function main(): Promise<number> {
  try {
    enableCompileCache();
    // Loaded here, so that a missing addon too is one line and no stack trace. It goes first, to check ulimit.
    /* eslint-disable @typescript-eslint/no-require-imports */
    require('../system/addon');
    const { run } = require('./program') as typeof import('./program');
    return await run(process.argv.slice(2));
  } catch (error) {
    complain(error);
    return EXIT.badInput;
  }
}

void main().then(async (code) => process.exit((await flushOutput()) ? code : EXIT.badInput));
