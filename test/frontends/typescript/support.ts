import { transformSync } from 'esbuild';
import * as runtime from '../../../runtime/checking.js';
import { checkModel } from '../../../src/check/check.js';
import { parseTypeScript } from '../../../src/frontends/typescript/parse.js';
import { toCore } from '../../../src/ir/passes/core.js';
import { replay } from '../../../src/ir/run.js';
import { mapBodies, rewrite } from '../../../src/ir/walk.js';
import { modelNamed } from '../../../src/models/registry.js';

export const IMPORTS = "import { assert, assume, choose, fence, ordered, threads } from 'fencepost/runtime';";

/** The imports share the first line with `text`, or stand alone on it if `text` starts a new one. */
export function parse(text, files = {}, options = {}) {
  const readFile = (path) => new Map(Object.entries(files)).get(path);
  return parseTypeScript(`${IMPORTS}${text}`, 'dir/main.ts', { readFile, ...options }).program;
}

export const verdictOf = async (program, model, options = {}) =>
  (await checkModel({ program, sources: new Map(), file: 'main.ts', kind: 'ts' }, modelNamed(model), options))
    .verdict;

const REPORT = `
  const out = new BigInt64Array(new SharedArrayBuffer(8));
  function report(value: number | bigint | boolean): void { out[0] = BigInt(value); }`;

/**
 * Translates sequential code once. The result runs it with given values for its calls of `choose`,
 * and gives what it passed to `report`, with the failure or refusal that ended it.
 */
export function translated(code) {
  const decide = (statement) => {
    if (statement.kind !== 'either') return statement;
    const [[{ condition }, ...ifTrue]] = statement.branches;
    return { kind: 'if', condition, ifTrue, ifFalse: [], position: statement.position };
  };
  const program = toCore(
    mapBodies(parse(`${REPORT}${code}\nthreads();`), (body) => ({
      ...body,
      statements: rewrite(body.statements, decide),
    })),
  );
  const out = program.shared.find(({ name }) => name === 'out')?.address;
  return (inputs) => {
    const run = { schedule: [], choices: [inputs.map(BigInt)], initial: new Map() };
    const { events, failure } = replay(program, run);
    const writes = events.filter(({ kind, cell }) => kind === 'write' && cell === out);
    return { reported: writes.map(({ value }) => value), stop: failure?.statement };
  };
}

/** The same by really running the code. `extra` are further globals. */
export function native(code) {
  const script = transformSync(code, { loader: 'ts' }).code;
  return (inputs, extra = {}) => {
    const [reported, pending] = [[], [...inputs]];
    const report = (value) => void reported.push(BigInt.asIntN(64, BigInt(value)));
    const globals = { ...runtime, choose: () => pending.shift(), report, console: { log() {} }, ...extra };
    const run = new Function(...Object.keys(globals), `'use strict';${script}`);
    try {
      run(...Object.values(globals));
      return { reported };
    } catch (error) {
      return { reported, error };
    }
  };
}
