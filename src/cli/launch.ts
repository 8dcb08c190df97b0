#!/usr/bin/env node
import { loadCommand } from './precompiled.js';
import { optimiseLater } from './tuning.js';

const { main } = loadCommand(import.meta.url);
// V8 would refuse the bytecode if its flags had changed first.
optimiseLater();
await main(process.argv.slice(2));
