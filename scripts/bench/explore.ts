// Explores one .fp file under SC, up to a number of states, and prints what the engine counted.
import { readFileSync } from 'node:fs';
import { explicitEngine } from '../../src/engines/explicit/engine.js';
import { Budget } from '../../src/ir/budget.js';
import { toCore } from '../../src/ir/passes/core.js';
import { parseFp } from '../../src/ir/text/parse.js';

const [file, mostStates] = process.argv.slice(2);
const core = toCore(parseFp(readFileSync(file, 'utf8'), file).program);
const options = { unroll: 1, effort: Number(mostStates), budget: new Budget() };
const { kind, statistics } = await explicitEngine().search(core, options);
console.log(JSON.stringify({ kind, ...statistics }));
