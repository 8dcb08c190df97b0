// TypeScript to IR. The input is partially evaluated, never run: objects, closures and calls are
// resolved here, and what depends on shared memory is left as code. See docs/typescript.md.
import { Budget } from '../../ir/budget.js';
import { InputError } from '../../ir/diagnostic.js';
import type { Position, Program } from '../../ir/program.js';
import type { Parsed } from '../../ir/source.js';
import { validate } from '../../ir/validate.js';
import { assemble } from './assemble/assemble.js';
import { executeProgram } from './evaluate/statements.js';
import { assertionsOf } from './library/assertions.js';
import { LIBRARY } from './library/builtins.js';
import { resetCompiler, Sources, type ReadFile } from './source/project.js';
import { EvaluationState } from './values/state.js';

export interface TypeScriptOptions {
  /** The text of an imported file, or `undefined` if there is none at that path. */
  readonly readFile: ReadFile;
  readonly budget?: Budget;
  /** If false, even a wait that only polls gets its queue. */
  readonly shortcuts?: boolean;
}

function translate(state: EvaluationState, start: Position, shortcuts = true): Program {
  if (state.reaches(() => executeProgram(state)) && !state.fork) {
    throw new InputError(
      'there is nothing to check: the program never calls threads() from fencepost/runtime',
      start,
    );
  }
  const program = assemble(state, shortcuts);
  validate(program);
  return program;
}

/** A timeout stops the compiler wherever it is, and runs no `finally`. */
let wasStopped = false;

export function parseTypeScript(text: string, file: string, options: TypeScriptOptions): Parsed {
  if (wasStopped) resetCompiler();
  wasStopped = true;
  const [sources, start] = [new Map([[file, text]]), { file, line: 1, column: 1 }];
  const readFile: ReadFile = (path) => {
    const found = options.readFile(path);
    if (found !== undefined) sources.set(path, found);
    return found;
  };
  try {
    const state = new EvaluationState(
      new Sources(file, text, readFile),
      LIBRARY,
      options.budget ?? new Budget(),
    );
    const program = translate(state, start, options.shortcuts);
    return { program, sources, ...assertionsOf(state) };
  } catch (error) {
    if (error instanceof InputError && error.position) {
      error.sourceLine = sources.get(error.position.file)?.split('\n')[error.position.line - 1];
    }
    // The compiler recurses without limit, so nesting cannot be measured before it has run.
    if (!(error instanceof RangeError) || !error.message.includes('call stack')) throw error;
    throw new InputError('the program, or its calls once inlined, nest too deeply', start);
  } finally {
    wasStopped = false;
  }
}
