import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { externalSolver } from '../../src/adapters/external-solver.js';
import { formulaOf as dimacsOf, symbolicEngine } from '../../src/engines/symbolic/engine.js';
import { Budget, OutOfResources } from '../../src/ir/budget.js';
import { InputError } from '../../src/ir/diagnostic.js';
import { toCore } from '../../src/ir/passes/core.js';
import { replay } from '../../src/ir/run.js';
import { TRUE } from '../../src/sat/literal.js';
import { formulaOf, NO_LIMITS, pigeonhole } from '../sat/formulas.js';
import { fp } from '../support/fp.js';
import { needs } from '../support/needs.js';

const folder = mkdtempSync(join(tmpdir(), 'fencepost solvers '));
afterAll(() => rmSync(folder, { recursive: true }));

let scripts = 0;
function script(text: string, mode = 0o755) {
  const path = join(folder, `solver ${scripts++}`);
  writeFileSync(path, `#!/bin/sh\n${text}\n`, { mode });
  return path;
}

/** Its one model has 1 true and 2 false. */
const FORMULA = formulaOf(2, [[2], [3, 5]]);
const solve = (command: string, limits = {}) =>
  externalSolver(command)(FORMULA).solve(TRUE, { ...NO_LIMITS, ...limits });

describe.skipIf(process.platform === 'win32')('an external solver', () => {
  it('has its model read over several lines', async () => {
    const solver = externalSolver(
      script(String.raw`printf 'c hello\r\ns SATISFIABLE\r\nv 1\r\nv -2 0\r\n'; exit 10`),
    )(FORMULA);
    expect(await solver.solve(TRUE, NO_LIMITS)).toBe('satisfiable');
    expect([2, 3, 4, 5].map((literal) => solver.holds(literal))).toEqual([true, false, false, true]);
  });

  it.each([
    ['is missing', () => join(folder, 'none'), /was not found/],
    ['may not be run', () => script('', 0o644), /could not be run \(EACCES\)/],
    ['crashes after answering', () => script('echo s UNSATISFIABLE; kill -SEGV $$'), /crashed with SIGSEGV/],
    ['fails', () => script('echo s UNSATISFIABLE; echo no licence >&2; exit 1'), /status 1: no licence/],
    ['says nothing', () => script('exit 20'), /gave no answer/],
    ['does not know', () => script('echo s UNKNOWN'), /gave no answer/],
    ['gives both answers', () => script('echo s SATISFIABLE; echo s UNSATISFIABLE'), /gave no answer/],
    ['contradicts its status', () => script('echo s UNSATISFIABLE; exit 10'), /exited with status 10/],
    ['gives no model', () => script('echo s SATISFIABLE'), /does not satisfy/],
    ['gives a wrong model', () => script('echo s SATISFIABLE; echo v 1 2 0'), /does not satisfy/],
    ['garbles its model', () => script('echo s SATISFIABLE; echo v 1 x 0'), /cannot be read/],
  ])('is an input error if it %s', async (_, command, message) => {
    const error = await solve(command()).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
  });

  it('is stopped when time runs out', async () => {
    await expect(solve(script('exec sleep 100'), { seconds: 0.1 })).rejects.toThrow(OutOfResources);
  });

  it('is stopped when a checkpoint throws', async () => {
    const file = join(folder, 'pid');
    writeFileSync(file, '');
    const pid = () => Number(readFileSync(file, 'utf8'));
    const checkpoint = () => {
      if (pid()) throw new Error('cancelled');
    };
    await expect(solve(script(`echo $$ > '${file}'; exec sleep 100`), { checkpoint })).rejects.toThrow(
      'cancelled',
    );
    await vi.waitFor(() => expect(() => process.kill(pid(), 0)).toThrow(), 20_000);
  });
});

needs('cadical')('CaDiCaL', () => {
  const engine = symbolicEngine(externalSolver('cadical'));
  const options = { unroll: 2, budget: new Budget() };
  const race = (ending: string) =>
    toCore(fp(`shared u8 x; thread t(i in 0..3) { u8 r = x; x = r + 1; } final { u8 n = x; ${ending} }`));

  it('finds a run that replays', async () => {
    const program = race('assert(n == 3);');
    expect(replay(program, (await engine.search(program, options)).run).failure).toBeDefined();
  });

  it('lists final states', async () => {
    const { states } = await engine.finalStates(race('assert(n > 0);'), ['n'], options);
    expect(states.sort()).toEqual([[1n], [2n], [3n]]);
  });

  it('gives up at the limit on conflicts', async () => {
    const solver = externalSolver('cadical')(pigeonhole(12));
    expect(await solver.solve(TRUE, { ...NO_LIMITS, conflicts: 100 })).toBe('gave-up');
    expect(solver.conflicts).toBeGreaterThan(50);
  });

  it.each([
    ['assert(n == 3);', 10],
    ['assert(n <= 3);', 20],
    ['', 20],
  ])('judges the formula for "%s"', async (ending, status) => {
    const { exitCode } = await execa('cadical', ['-q'], {
      input: dimacsOf(race(ending), options),
      reject: false,
    });
    expect(exitCode).toBe(status);
  });
});
