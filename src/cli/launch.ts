#!/usr/bin/env node
import { loadCommand } from './precompiled.js';

await loadCommand(import.meta.url).main(process.argv.slice(2));
